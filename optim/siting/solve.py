"""The way in to every siting method."""

from collections.abc import Iterable

from optim.common.monitor import Listener, Monitor
from optim.common.result import Status, StopReason
from optim.common.solve_options import DEFAULT_SECONDS
from optim.common.verification import sound_bound, verified
from optim.errors import SolverError
from optim.siting import reasons
from optim.siting.check import check
from optim.siting.default.solve import solve_default
from optim.siting.default.warm_up import compile_capacitated_kernels, compile_uncapacitated_kernels
from optim.siting.feasibility import find_any, shortfalls
from optim.siting.instance import Choice, Instance, Ratings, unpack
from optim.siting.outcome import Outcome
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.published.solve import solve_published
from optim.siting.settings import BASELINES, HEURISTICS, METHODS, Settings
from optim.siting.valuation import make_plan

__all__ = ["METHODS", "Settings", "compile_kernels", "infeasible_plan", "solve", "solve_instance"]


def solve(
    problem: Problem,
    *,
    method: str = "default",
    seconds: float | None = None,
    seed: int = 0,
    threads: int = 1,
    start: Iterable[str] | None = None,
    progress: Listener | None = None,
) -> Plan:
    """Find the best plan that the time allows. A problem with no plan gives the status `infeasible`, and no exception.

    `start` names the sites of an earlier plan. It need not fit the budget.
    """
    settings = Settings(method, seconds, seed, threads)
    instance, ratings = unpack(problem)
    plan = solve_instance(instance, ratings, settings, None if start is None else instance.mask(start), progress)
    plan.reasons += reasons.about_unused_fields(problem)
    return verified(problem, plan, check)


def solve_instance(
    instance: Instance,
    ratings: Ratings,
    settings: Settings,
    start: Choice | None = None,
    progress: Listener | None = None,
) -> Plan:
    """Find a plan for an instance and any ratings, such as a surrogate's. `start` need not be allowed."""
    if refusal := infeasible_plan(instance, settings.method, settings.seed):
        return refusal
    compile_uncapacitated_kernels()
    if instance.has_capacity:
        compile_capacitated_kernels()
    monitor = Monitor(settings.seconds or DEFAULT_SECONDS, progress)
    method = solve_published if settings.method in BASELINES else solve_default
    with monitor.catching_interrupt():
        outcome, assessment = method(instance, ratings, settings, start, monitor)
    if not instance.allows(outcome.plan):
        raise SolverError("It breaks a budget or a rule.")

    objective = assessment.value
    stopped, bound = _what_is_proved(outcome, objective, settings.method)
    monitor.record(objective, bound)
    seconds = round(monitor.elapsed, 3)
    notes = [reasons.about_search(instance, stopped, objective, bound)]
    if instance.has_capacity and settings.method in BASELINES:
        notes.append(reasons.IGNORED_CAPACITY)
    notes += reasons.about_plan(instance, ratings, outcome.plan, assessment)
    return make_plan(
        instance,
        outcome.plan,
        assessment.loads,
        status="optimal" if stopped == "proved" else "feasible",
        objective=objective,
        bound=bound,
        method=settings.method,
        seed=settings.seed,
        seconds=seconds,
        reasons=notes,
        stopped=stopped,
        trace=monitor.trace,
    )


def _what_is_proved(outcome: Outcome, objective: float, method: str) -> tuple[StopReason, float | None]:
    """Why the method stopped, and its bound."""
    bound = sound_bound(objective, outcome.bound, minimise=False)
    if outcome.stopped == "proved":
        return "proved", objective
    if method in HEURISTICS:
        return outcome.stopped, None
    if bound == objective:
        return "proved", objective
    return outcome.stopped, bound


def infeasible_plan(instance: Instance, method: str, seed: int) -> Plan | None:
    """The plan that says what is short, if none keeps to the budgets and rules."""
    found = find_any(instance)
    if found.choice is not None:
        return None
    status: Status = "infeasible" if found.stopped == "proved" else "unknown"
    return Plan(status=status, method=method, seed=seed, sites=[], reasons=shortfalls(instance), stopped=found.stopped)


def compile_kernels() -> None:
    """Load every compiled loop, or compile it on a first run, before any clock starts."""
    compile_uncapacitated_kernels()
    compile_capacitated_kernels()
