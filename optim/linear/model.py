"""Building a model in blocks."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from optim.common.monitor import Monitor
from optim.linear import or_tools
from optim.linear.dual_bound import dual_bound
from optim.linear.isolated import solve_isolated
from optim.linear.program import Options, Program, Solution, Solver, Vector

# With more coefficients than this, a solver can go for seconds without reading its clock.
LARGE = 100_000
# With more than this, it may not finish its first relaxation, and would give no bound at all.
HUGE = 400_000


class Model:
    """Variables from 0 up, and rows of the form `Σ a·x ≤ limit` or `Σ a·x = limit`."""

    def __init__(self, offset: float = 0.0, solver: Solver = or_tools.solve) -> None:
        self.solver = solver
        self.offset = offset
        self.variable_count = 0
        self.row_count = 0
        self._worth: list[Vector] = []
        self._binary: list[NDArray[np.bool_]] = []
        self._upper: list[Vector] = []
        self._limits: list[Vector] = []
        self._equal: list[NDArray[np.bool_]] = []
        self._entries: list[tuple[NDArray[Any], ...]] = []

    def add_variables(self, worth: ArrayLike, *, binary: bool = False, upper: ArrayLike = 1.0) -> NDArray[np.intp]:
        """One variable for each objective coefficient. Returns their columns."""
        block = np.asarray(worth, dtype=np.float64)
        self._worth.append(block)
        self._binary.append(np.full(len(block), binary))
        self._upper.append(np.full(len(block), upper, dtype=np.float64))
        self.variable_count += len(block)
        return np.arange(self.variable_count - len(block), self.variable_count)

    def add_rows(self, count: int, limit: ArrayLike = 0.0, *, equal: bool = False) -> NDArray[np.intp]:
        self._limits.append(np.full(count, limit, dtype=np.float64))
        self._equal.append(np.full(count, equal))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def put(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike) -> None:
        """Add coefficients to the matrix. The three arguments broadcast."""
        self._entries.append(tuple(np.ravel(a) for a in np.broadcast_arrays(rows, columns, coefficients)))

    def program(self) -> Program:
        rows, columns, coefficients = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array(
            (coefficients.astype(np.float64), (rows.astype(np.int32), columns.astype(np.int32))),
            shape=(self.row_count, self.variable_count),
        )
        worth, limits = np.concatenate(self._worth), np.concatenate(self._limits)
        upper, equal = np.concatenate(self._upper), np.concatenate(self._equal)
        return Program(self.offset, worth, np.concatenate(self._binary), matrix, limits, upper, equal)

    def minimise(self, monitor: Monitor, options: Options) -> Solution:
        """Takes the variables' worth as their cost. The bound, which `monitor` is also told, is then a lower one."""
        mirror = monitor.part(listener=lambda point: monitor.record(bound=point.bound and -point.bound), minimise=False)
        program = self.program()
        negated = replace(program, offset=-program.offset, worth=-program.worth)
        solution = _maximise(self.solver, negated, mirror, options)
        monitor.record(bound=-solution.bound)
        return replace(solution, bound=-solution.bound)

    def maximise(self, monitor: Monitor, options: Options) -> Solution:
        """Solve until a proof or a limit."""
        return _maximise(self.solver, self.program(), monitor, options)


def _maximise(solver: Solver, program: Program, monitor: Monitor, options: Options) -> Solution:
    timed = math.isfinite(monitor.seconds)
    huge = timed and program.matrix.nnz > HUGE and np.isfinite(program.upper).all() and not options.plan_only
    bound = dual_bound(program, monitor, monitor.remaining / 2) if huge else math.inf
    if monitor.remaining <= 0:
        return Solution(None, bound, monitor.cut_short)
    if program.matrix.nnz > LARGE and timed:
        solution = solve_isolated(solver, program, options, monitor)
    else:
        solution = solver(program, options, monitor)
    return replace(solution, bound=min(bound, solution.bound))
