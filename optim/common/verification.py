"""The last step of every solve: no plan leaves with a claim that its own bound or its checker refutes."""

from collections.abc import Callable
from typing import TypeVar

from optim.common.result import Result, Verdict
from optim.errors import MOST_FAULTS_SHOWN, SolverError

ProblemT = TypeVar("ProblemT")
PlanT = TypeVar("PlanT", bound=Result)

# Solvers keep their rows and prices to about this share, so a bound may pass the objective by as much.
ROUNDING = 1e-6


def verified(problem: ProblemT, plan: PlanT, check: Callable[[ProblemT, PlanT], Verdict]) -> PlanT:
    """The plan, if the checker finds no fault in it."""
    if plan.found and (violations := check(problem, plan).violations):
        raise SolverError(" ".join(violations[:MOST_FAULTS_SHOWN]))
    return plan


def sound_bound(objective: float, bound: float, *, minimise: bool, tolerance: float = 0.0) -> float:
    """The bound, or the objective if the bound passes it by rounding. `tolerance` is what more the method may round."""
    excess = bound - objective if minimise else objective - bound
    if excess > ROUNDING * max(1.0, abs(objective)) + tolerance:
        raise SolverError(f"Its objective, {objective:.10g}, is better than its bound, {bound:.10g}.")
    return objective if excess > 0 else bound
