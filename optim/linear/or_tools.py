"""Solving a program with OR-Tools: by SCIP, or by Glop where the rows' prices are wanted.

Programs go to MathOpt as protocol buffers. Its modelling layer makes an object for each variable and coefficient,
which takes longer than most of our solves.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial

import numpy as np
from ortools.math_opt import callback_pb2, model_pb2, parameters_pb2, result_pb2, solution_pb2
from ortools.math_opt.core.python import solver as math_opt
from ortools.math_opt.model_parameters_pb2 import ModelSolveParametersProto
from ortools.math_opt.sparse_containers_pb2 import SparseDoubleVectorProto

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.linear.program import Options, Program, Solution, Vector

Callback = Callable[[callback_pb2.CallbackDataProto], callback_pb2.CallbackResultProto]

# Above that of every other branching rule.
FIRST_PRIORITY = 100_000
# No variable is unbounded, so the last of these means infeasible too.
DECIDED = (
    result_pb2.TERMINATION_REASON_OPTIMAL,
    result_pb2.TERMINATION_REASON_INFEASIBLE,
    result_pb2.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED,
)


def solve(
    program: Program, options: Options, monitor: Monitor, on_values: Callable[[Vector], None] | None = None
) -> Solution:
    """Maximise in this process, until a proof or a limit. `on_values` is given each better solution."""
    scale = program.objective_scale
    best_objective = -math.inf

    def on_event(event: callback_pb2.CallbackDataProto) -> callback_pb2.CallbackResultProto:
        nonlocal best_objective
        if event.mip_stats.HasField("dual_bound") and event.event == callback_pb2.CALLBACK_EVENT_MIP_NODE:
            monitor.record(bound=event.mip_stats.dual_bound / scale + program.offset)
        if on_values and event.event == callback_pb2.CALLBACK_EVENT_MIP_SOLUTION:
            values = np.array(event.primal_solution_vector.values)
            if program.worth @ values > best_objective:
                best_objective = program.worth @ values
                on_values(values)
        # MathOpt's own interrupter makes this SCIP print errors.
        return callback_pb2.CallbackResultProto(terminate=monitor.interrupted)

    hints = ModelSolveParametersProto()
    if options.start is not None:
        _fill(hints.solution_hints.add().variable_values, options.start)
    parameters = _scip_parameters(options, monitor.remaining)
    run = partial(_run, _as_proto(program), parameters_pb2.SOLVER_TYPE_GSCIP, parameters, hints)
    result = _run_interruptibly(partial(run, on_event), monitor) if math.isfinite(monitor.seconds) else run()
    found = [s.primal_solution for s in result.solutions]
    found = [s for s in found if s.feasibility_status == solution_pb2.SOLUTION_STATUS_FEASIBLE]
    return Solution(
        values=np.array(found[0].variable_values.values) if found else None,
        bound=result.termination.objective_bounds.dual_bound / scale + program.offset,
        stopped=_stop_reason(result.termination, monitor),
    )


def solve_continuous(program: Program) -> tuple[Vector, Vector]:
    """The best values, and the rows' prices, of a program that has a solution and no binary variable."""
    parameters = parameters_pb2.SolveParametersProto()
    result = _run(_as_proto(program), parameters_pb2.SOLVER_TYPE_GLOP, parameters, ModelSolveParametersProto())
    if result.termination.reason != result_pb2.TERMINATION_REASON_OPTIMAL:
        raise _failure(result.termination)
    solution = result.solutions[0]
    prices = np.array(solution.dual_solution.dual_values.values) / program.objective_scale
    return np.array(solution.primal_solution.variable_values.values), prices


def _scip_parameters(options: Options, seconds: float) -> parameters_pb2.SolveParametersProto:
    parameters = parameters_pb2.SolveParametersProto(
        random_seed=options.seed % 2**31, relative_gap_tolerance=options.gap, node_limit=options.node_limit
    )
    if math.isfinite(seconds):
        parameters.time_limit.FromTimedelta(timedelta(seconds=seconds))
    if options.start is not None:
        # Our searches give a start that SCIP's heuristics seldom beat, and its cuts and strong branching cost more than
        # they save. Without them a node is one linear program, so a limit on nodes is a limit on work.
        parameters.heuristics = parameters_pb2.EMPHASIS_OFF
        parameters.cuts = parameters_pb2.EMPHASIS_OFF
        parameters.presolve = parameters_pb2.EMPHASIS_LOW
        parameters.gscip.int_params["branching/pscost/priority"] = FIRST_PRIORITY
    return parameters


def _run_interruptibly(run: Callable[[], result_pb2.SolveResultProto], monitor: Monitor) -> result_pb2.SolveResultProto:
    """Solve on a second thread, so that Ctrl-C reaches this one and the best plan survives."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run)
        while True:
            try:
                return running.result()
            except KeyboardInterrupt:
                monitor.interrupted = True


def _run(
    model: model_pb2.ModelProto,
    solver: int,
    parameters: parameters_pb2.SolveParametersProto,
    hints: ModelSolveParametersProto,
    on_event: Callback | None = None,
) -> result_pb2.SolveResultProto:
    events = [callback_pb2.CALLBACK_EVENT_MIP_NODE, callback_pb2.CALLBACK_EVENT_MIP_SOLUTION] if on_event else []
    registration = callback_pb2.CallbackRegistrationProto(request_registration=events)
    registration.mip_node_filter.filter_by_ids = True  # with no ids, since a node's values are of no use here
    initializer = parameters_pb2.SolverInitializerProto()
    on_message = interrupter = None
    return math_opt.solve(
        model, solver, initializer, parameters, hints, on_message, registration, on_event, interrupter
    )


def _as_proto(program: Program) -> model_pb2.ModelProto:
    rows, columns = program.matrix.shape
    model = model_pb2.ModelProto()
    model.variables.ids.extend(range(columns))
    model.variables.lower_bounds.extend([0.0] * columns)
    model.variables.upper_bounds.extend(program.upper.tolist())
    model.variables.integers.extend(program.binary.tolist())
    model.objective.maximize = True
    _fill(model.objective.linear_coefficients, program.worth * program.objective_scale)
    model.linear_constraints.ids.extend(range(rows))
    model.linear_constraints.lower_bounds.extend(np.where(program.equal, program.limits, -math.inf).tolist())
    model.linear_constraints.upper_bounds.extend(program.limits.tolist())
    entries = program.matrix.tocsr().tocoo()  # MathOpt wants them row by row
    model.linear_constraint_matrix.row_ids.extend(entries.row.tolist())
    model.linear_constraint_matrix.column_ids.extend(entries.col.tolist())
    model.linear_constraint_matrix.coefficients.extend(entries.data.tolist())
    return model


def _fill(target: SparseDoubleVectorProto, values: Vector) -> None:
    target.ids.extend(range(len(values)))
    target.values.extend(values.tolist())


def _stop_reason(termination: result_pb2.TerminationProto, monitor: Monitor) -> StopReason:
    if termination.reason in DECIDED:
        return "proved"
    if termination.limit == result_pb2.LIMIT_NODE:
        return "node limit"
    if termination.limit in (result_pb2.LIMIT_TIME, result_pb2.LIMIT_INTERRUPTED):
        return monitor.cut_short
    raise _failure(termination)


def _failure(termination: result_pb2.TerminationProto) -> RuntimeError:
    reason = result_pb2.TerminationReasonProto.Name(termination.reason)
    return RuntimeError(f"OR-Tools ended with {reason}: {termination.detail}")
