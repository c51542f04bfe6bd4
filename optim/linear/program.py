"""A finished model, and what solving one gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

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


@dataclass(frozen=True, eq=False)
class Options:
    seed: int = 0
    threads: int = 1
    start: Vector | None = None  # a feasible value for every variable
    node_limit: int | None = None
    gap: float = 1e-9  # at which to stop, as a share of the objective
    plan_only: bool = False  # spend no time on a bound of its own for a huge program


@dataclass(frozen=True, eq=False)
class Solution:
    values: Vector | None
    bound: float
    stopped: StopReason
