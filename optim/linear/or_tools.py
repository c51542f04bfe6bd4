"""Solving a program with OR-Tools: by SCIP, or by Glop where the rows' prices are wanted.

This uses `pywraplp`. Through MathOpt, the newer interface, SCIP 10 cannot be interrupted and prints errors if asked to.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp
from ortools.linear_solver.python import model_builder_helper
from scipy import sparse

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.errors import SolverError
from optim.linear.program import Options, Program, Solution, Vector

SECONDS_BETWEEN_CHECKS = 0.05
# SCIP's clock and ours start a moment apart.
CLOCK_SLACK = 0.1
SCIP_INFINITY = 1e20
# Our searches give starts that these heuristics seldom beat, and SCIP's cuts, probing and strong branching cost more
# than they save. Without them a node is one linear program, so a limit on nodes is a limit on work.
DEAR_HEURISTICS = (
    *("alns", "clique", "crossover", "feaspump", "gins", "locks", "lpface", "rens", "rins", "vbounds"),
    *("adaptivediving", "conflictdiving", "distributiondiving", "farkasdiving", "fracdiving", "guideddiving"),
    *("linesearchdiving", "objpscostdiving", "pscostdiving", "rootsoldiving", "veclendiving"),
)
FROM_A_START: dict[str, float | str] = {
    **{f"heuristics/{name}/freq": -1 for name in DEAR_HEURISTICS},
    "separating/maxrounds": 0,
    "separating/maxroundsroot": 0,
    "presolving/maxrestarts": 0,
    "propagating/probing/maxprerounds": 0,
    "branching/pscost/priority": 100_000,  # above every other rule's
}
# With its own tolerances, a tiny worth would count for nothing, however many units earn it. Its last test of precision
# is absolute, and would fail a good solution for having huge values.
GLOP_SETTINGS = "dual_feasibility_tolerance: 1e-11 preprocessor_zero_tolerance: 1e-14 change_status_to_imprecise: false"


def solve(
    program: Program, options: Options, monitor: Monitor, on_values: Callable[[Vector], None] | None = None
) -> Solution:
    """Maximise in this process, until a proof or a limit. SCIP tells its solution and its bound only at the end."""
    solver = _loaded("SCIP", program, options.start)
    settings: dict[str, float | str] = {
        "misc/catchctrlc": "FALSE",
        "randomization/randomseedshift": options.seed % 2**30,
        "limits/totalnodes": -1 if options.node_limit is None else options.node_limit,
        **({} if options.start is None else FROM_A_START),
    }
    if not solver.SetSolverSpecificParametersAsString("\n".join(f"{key} = {value}" for key, value in settings.items())):
        raise RuntimeError("SCIP does not know one of its settings.")
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, options.gap)
    if math.isfinite(monitor.seconds):
        solver.SetTimeLimit(max(1, math.ceil(1000 * monitor.remaining)))  # 0 would mean no limit
        status = _solve_interruptibly(solver, parameters, monitor)
    else:
        status = solver.Solve(parameters)

    stopped = _stop_reason(status, options, monitor)
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        return Solution(None, math.inf, stopped)
    response = _response(solver)
    values = np.array(response.variable_value)
    bound = math.inf  # SCIP's own infinity is a number, which must not be scaled
    if response.best_objective_bound < SCIP_INFINITY:
        bound = response.best_objective_bound / program.objective_scale + program.offset
    monitor.record(bound=bound)
    if on_values:
        on_values(values)
    return Solution(values, bound, stopped)


def solve_continuous(program: Program) -> tuple[Vector, Vector]:
    """The best values, and the rows' prices, of a program that has a solution and no binary variable."""
    solver = _loaded("GLOP", program)
    solver.SetSolverSpecificParametersAsString(GLOP_SETTINGS)
    if (status := solver.Solve()) != solver.OPTIMAL:
        raise SolverError(f"Glop could not value it, and ended with the status {status}.")
    response = _response(solver)
    return np.array(response.variable_value), np.array(response.dual_value) / program.objective_scale


def _loaded(name: str, program: Program, start: Vector | None = None) -> pywraplp.Solver:
    """A solver that holds the program. It goes there as whole arrays, since a call for each coefficient is slow."""
    builder = model_builder_helper.ModelBuilderHelper()
    builder.fill_model_from_sparse_data(
        np.zeros(len(program.worth)),
        program.upper,
        program.worth * program.objective_scale,
        np.where(program.equal, program.limits, -math.inf),
        program.limits,
        sparse.csr_matrix(program.matrix),
    )
    builder.set_maximize(True)
    for column in np.flatnonzero(program.binary).tolist():
        builder.set_var_integrality(column, True)
    solver = pywraplp.Solver.CreateSolver(name)
    if fault := solver.LoadModelFromProto(model_builder_helper.to_mpmodel_proto(builder)):
        raise RuntimeError(f"OR-Tools refused the model: {fault}")
    if start is not None:
        solver.SetHint(solver.variables()[: len(start)], start.tolist())
    return solver


def _solve_interruptibly(solver: pywraplp.Solver, parameters: pywraplp.MPSolverParameters, monitor: Monitor) -> int:
    """Solve on a second thread, so that Ctrl-C reaches this one and the best plan survives."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.Solve, parameters)
        while not running.done():
            try:
                wait([running], SECONDS_BETWEEN_CHECKS)
            except KeyboardInterrupt:
                monitor.interrupted = True
            if monitor.interrupted:
                solver.InterruptSolve()
    return running.result()


def _response(solver: pywraplp.Solver) -> linear_solver_pb2.MPSolutionResponse:
    response = linear_solver_pb2.MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    return response


def _stop_reason(status: int, options: Options, monitor: Monitor) -> StopReason:
    if status in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.INFEASIBLE):
        return "proved"
    if monitor.remaining <= CLOCK_SLACK:
        return monitor.cut_short
    at_a_limit = status in (pywraplp.Solver.FEASIBLE, pywraplp.Solver.NOT_SOLVED)
    return "node limit" if at_a_limit and options.node_limit is not None else "solver failed"
