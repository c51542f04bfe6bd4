"""Solving a program with HiGHS."""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.linear.program import Options, Program, Solution, Vector


def solve_here(
    program: Program, options: Options, monitor: Monitor, on_values: Callable[[Vector], None] | None = None
) -> Solution:
    scale = program.objective_scale
    highs = highspy.Highs()
    # HiGHS keeps one pool of threads per process, and refuses another size until it is reset.
    highspy.Highs.resetGlobalScheduler(True)
    settings: dict[str, bool | int | float] = {
        "output_flag": False,
        "threads": options.threads,
        "random_seed": options.seed % 2**31,
        "mip_rel_gap": options.gap,
        "time_limit": monitor.remaining,
    }
    if options.node_limit is not None:
        settings["mip_max_nodes"] = options.node_limit
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    highs.passModel(as_highs(program, scale))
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


def new_highs(**options: Any) -> highspy.Highs:
    """A silent solver on one thread, for callers that drive HiGHS themselves. `options` are its own."""
    highs = highspy.Highs()
    highspy.Highs.resetGlobalScheduler(True)
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def as_highs(program: Program, scale: float) -> highspy.HighsLp:
    rows, columns = program.matrix.shape
    kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = rows, columns
    lp.sense_ = highspy.ObjSense.kMaximize
    lp.col_cost_ = program.worth * scale
    lp.col_lower_ = np.zeros(columns)
    lp.col_upper_ = program.upper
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
