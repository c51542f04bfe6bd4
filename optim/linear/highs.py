"""Solving with HiGHS through highspy, for the models on which it is measurably faster than OR-Tools.

`docs/benchmarks.md` has the measurements.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.linear.program import Options, Program, Solution, Vector

# HiGHS's own options, for `IncrementalLp`.
HighsOption = bool | int | float | str
# Given a variable with less room than its own tolerance, HiGHS's presolve can call a worse solution optimal.
NARROWEST_RANGE = 1e-7


def solve(
    program: Program, options: Options, monitor: Monitor, on_values: Callable[[Vector], None] | None = None
) -> Solution:
    """Maximise in this process, until a proof or a limit. `on_values` is given each better solution."""
    scale = program.objective_scale
    highs = _new_highs(
        threads=options.threads, random_seed=options.seed % 2**31, mip_rel_gap=options.gap, time_limit=monitor.remaining
    )
    if options.node_limit is not None:
        highs.setOptionValue("mip_max_nodes", options.node_limit)
    highs.passModel(_as_highs(program, scale))
    if options.start is not None:
        highs.setSolution(len(options.start), np.arange(len(options.start), dtype=np.int32), options.start)

    def on_progress(event: Any) -> None:
        monitor.record(bound=event.data_out.mip_dual_bound / scale + program.offset)
        if monitor.remaining <= 0:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(on_progress)
    if on_values:
        highs.cbMipImprovingSolution.subscribe(lambda event: on_values(np.array(event.data_out.mip_solution)))
    _run_interruptibly(highs, monitor)

    info = highs.getInfo()
    feasible = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    searched = info.valid and info.mip_node_count >= 0 and math.isfinite(info.mip_dual_bound)
    bound = info.mip_dual_bound if searched else math.inf
    if not program.binary.any() and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        bound = info.objective_function_value
    return Solution(
        values=np.array(highs.getSolution().col_value) if feasible else None,
        bound=bound / scale + program.offset,
        stopped=_stop_reason(highs, monitor),
    )


class IncrementalLp:
    """A linear program that minimises its variables' worth, and goes on from its last basis after each change.

    HiGHS sees the costs divided by `scale`.
    """

    def __init__(
        self, program: Program, scale: float = 1.0, lower: Vector | None = None, **options: HighsOption
    ) -> None:
        self.values = np.zeros(0)
        self.duals = np.zeros(0)  # by row: how the cost changes with its limit
        self.cost = np.inf
        self.infeasible = False
        self._scale = scale
        self._highs = _new_highs(**options)
        lowest = np.where(program.equal, program.limits, -np.inf)
        no_indices = np.zeros(0, dtype=np.int32)
        self._highs.addRows(len(lowest), lowest, program.limits, 0, no_indices, no_indices, np.zeros(0))
        self.add_columns(program.worth, program.matrix, lower, program.upper)

    def add_columns(
        self, costs: Vector, matrix: sparse.csc_array, lower: Vector | None = None, upper: Vector | None = None
    ) -> None:
        upper = np.full(len(costs), np.inf) if upper is None else upper
        lower = np.zeros(len(costs)) if lower is None else np.minimum(lower, upper)
        starts, rows = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self._highs.addCols(len(costs), costs / self._scale, lower, upper, matrix.nnz, starts, rows, matrix.data)

    def add_rows(self, matrix: sparse.csr_array, limits: Vector) -> None:
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        lowest = np.full(len(limits), -np.inf)
        self._highs.addRows(len(limits), lowest, limits, matrix.nnz, starts, columns, matrix.data)

    def delete_columns(self, columns: Sequence[int]) -> None:
        self._highs.deleteCols(len(columns), np.array(sorted(columns), dtype=np.int32))

    def fix(self, column: int, value: float) -> None:
        self._highs.changeColBounds(column, value, value)

    def set_cost(self, column: int, cost: float) -> None:
        self._highs.changeColCost(column, cost / self._scale)

    def set_limit(self, row: int, limit: float) -> None:
        self._highs.changeRowBounds(row, -np.inf, limit)

    def solve(self, monitor: Monitor) -> bool:
        """Solve from the last basis, and say whether the optimum was reached. If not, the figures stay as before."""
        if monitor.remaining <= 0:
            return False
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + monitor.remaining)

        def heed(event: Any) -> None:  # Python sees Ctrl-C only while it runs
            if monitor.interrupted:
                event.interrupt()

        highs.cbSimplexInterrupt.subscribe(heed)
        highs.cbIpmInterrupt.subscribe(heed)
        highs.run()
        highs.cbSimplexInterrupt.unsubscribe(heed)
        highs.cbIpmInterrupt.unsubscribe(heed)
        status = highs.getModelStatus().name
        self.infeasible = status in ("kInfeasible", "kUnboundedOrInfeasible")
        if status == "kOptimal":
            self.values = np.array(highs.getSolution().col_value)
            self.duals = self.latest_duals()
            self.cost = highs.getObjectiveValue() * self._scale
        return status == "kOptimal"

    def latest_duals(self) -> Vector:
        """Where the last solve ended, even short of the optimum. There may be none."""
        return np.array(self._highs.getSolution().row_dual) * self._scale


def _new_highs(**options: HighsOption) -> highspy.Highs:
    """A silent solver, by default on one thread."""
    highs = highspy.Highs()
    # HiGHS keeps one pool of threads per process, and refuses another size until it is reset.
    highspy.Highs.resetGlobalScheduler(True)
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def _as_highs(program: Program, scale: float) -> highspy.HighsLp:
    rows, columns = program.matrix.shape
    kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = rows, columns
    lp.sense_ = highspy.ObjSense.kMaximize
    lp.col_cost_ = program.worth * scale
    lp.col_lower_ = np.zeros(columns)
    lp.col_upper_ = np.where(program.upper < NARROWEST_RANGE, 0.0, program.upper)
    lp.row_lower_ = np.where(program.equal, program.limits, -math.inf)
    lp.row_upper_ = program.limits
    if program.binary.any():
        lp.integrality_ = [kinds[binary] for binary in program.binary.tolist()]
    lp.a_matrix_.start_ = program.matrix.indptr
    lp.a_matrix_.index_ = program.matrix.indices
    lp.a_matrix_.value_ = program.matrix.data
    return lp


def _run_interruptibly(highs: highspy.Highs, monitor: Monitor) -> None:
    """Solve on a second thread, so that Ctrl-C reaches this one and the best plan survives."""
    highs.startSolve()
    while True:
        try:
            if highs.wait(0.1)[0]:
                return
        except KeyboardInterrupt:
            monitor.interrupted = True


def _stop_reason(highs: highspy.Highs, monitor: Monitor) -> StopReason:
    status = highs.getModelStatus()
    # No variable is unbounded, so the last of these means infeasible too.
    if status.name in ("kOptimal", "kInfeasible", "kUnboundedOrInfeasible"):
        return "proved"
    if status == highspy.HighsModelStatus.kSolutionLimit:
        return "node limit"
    if status in (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt):
        return monitor.cut_short
    raise RuntimeError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'.")
