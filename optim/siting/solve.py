"""The way in to every siting method."""

from collections.abc import Iterable

from optim.common.monitor import Listener, Monitor
from optim.common.result import Status
from optim.common.solve_options import DEFAULT_SECONDS
from optim.siting import reasons
from optim.siting.default.capacitated.search import compile_capacitated_kernels
from optim.siting.default.capacitated.solve import solve_with_capacity
from optim.siting.default.uncapacitated.lns import compile_uncapacitated_kernels
from optim.siting.default.uncapacitated.solve import solve_roomy
from optim.siting.feasibility import find_any, shortfalls
from optim.siting.instance import Choice, Instance, Ratings, unpack
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.settings import BASELINES, METHODS, Settings
from optim.siting.valuation import assess, make_plan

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
    """The best plan found. A problem with no plan gives the status `infeasible`, and no exception.

    `start` names the sites of an earlier plan. It need not fit the budget.
    """
    settings = Settings(method, seconds, seed, threads)
    instance, ratings = unpack(problem)
    plan = solve_instance(instance, ratings, settings, None if start is None else instance.mask(start), progress)
    plan.reasons += reasons.about_unused_fields(problem)
    return plan


def solve_instance(
    instance: Instance,
    ratings: Ratings,
    settings: Settings,
    start: Choice | None = None,
    progress: Listener | None = None,
) -> Plan:
    if refusal := infeasible_plan(instance, settings.method, settings.seed):
        return refusal
    compile_uncapacitated_kernels()
    if instance.has_capacity:
        compile_capacitated_kernels()
    monitor = Monitor(settings.seconds or DEFAULT_SECONDS, progress)
    if instance.has_capacity:
        outcome, assessment = solve_with_capacity(instance, ratings, settings, start, monitor)
    else:
        outcome, assessment = solve_roomy(instance, ratings, settings, start, monitor), None
    choice = outcome.choice
    assert choice is not None
    assessment = assessment or assess(instance, ratings, choice)
    objective, stopped, bound = assessment.value, outcome.stopped, None
    if stopped == "proved" or not settings.method.startswith("lns"):
        bound = outcome.bound
        if stopped == "proved" or bound <= objective:
            stopped, bound = "proved", objective
    monitor.record(objective, bound)
    return make_plan(
        instance,
        choice,
        assessment.loads,
        status="optimal" if stopped == "proved" else "feasible",
        objective=objective,
        bound=bound,
        method=settings.method,
        seed=settings.seed,
        seconds=round(monitor.elapsed, 3),
        reasons=[
            reasons.about_search(stopped, objective, bound),
            *[reasons.BLIND] * (instance.has_capacity and settings.method in BASELINES),
            *reasons.about_plan(instance, ratings, choice, assessment),
        ],
        stopped=stopped,
        trace=monitor.trace,
    )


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
