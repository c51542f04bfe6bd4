"""A finished model, and what solving one gives."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optim.common.monitor import Monitor
from optim.common.result import StopReason

Vector = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise `offset + worth·x` with `matrix·x ≤ limits` and x in [0, upper]. The rows `equal` are met exactly."""

    offset: float
    worth: Vector
    binary: NDArray[np.bool_]
    matrix: sparse.csc_array
    limits: Vector
    upper: Vector
    equal: NDArray[np.bool_]

    @property
    def objective_scale(self) -> float:
        """Solvers' tolerances are absolute, so this moves a tiny or huge objective to the middle of their range."""
        largest = float(np.abs(self.worth).max(initial=0.0))
        if largest < 1e-200 or 1 <= largest <= 1e7:
            return 1.0
        return 2.0 ** round(math.log2(1e4 / largest))


@dataclass(frozen=True, eq=False)
class Options:
    seed: int = 0
    threads: int = 1
    start: Vector | None = None  # feasible values for the first variables, which the solver completes
    node_limit: int | None = None
    gap: float = 1e-9  # at which to stop, as a share of the objective
    plan_only: bool = False  # spend no time on a bound of its own for a huge program


@dataclass(frozen=True, eq=False)
class Solution:
    values: Vector | None
    bound: float
    stopped: StopReason


class Solver(Protocol):
    """Maximises a program in this process. `on_values` is given each better solution."""

    def __call__(
        self, program: Program, options: Options, monitor: Monitor, on_values: Callable[[Vector], None] | None = None
    ) -> Solution: ...
