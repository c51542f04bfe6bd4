"""The way in to every siting method."""

from collections.abc import Iterable

from optim.result import Status
from optim.siting import reasons
from optim.siting.capacity.search import compile_capacity_kernels
from optim.siting.capacity.solve import solve_with_capacity
from optim.siting.feasibility import find_any, shortfalls
from optim.siting.lns.search import compile_kernels
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.roomy import solve_roomy
from optim.siting.settings import BASELINES, METHODS, Settings
from optim.siting.town import Choice, Ratings, Town, unpack
from optim.siting.valuation import assess, make_plan
from optim.solving import DEFAULT_SECONDS
from optim.watch import Listener, Watch

__all__ = ["METHODS", "Settings", "infeasible_plan", "solve", "solve_town"]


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
    town, ratings = unpack(problem)
    plan = solve_town(town, ratings, settings, None if start is None else town.mask(start), progress)
    plan.reasons += reasons.about_unused_fields(problem)
    return plan


def solve_town(
    town: Town,
    ratings: Ratings,
    settings: Settings,
    start: Choice | None = None,
    progress: Listener | None = None,
) -> Plan:
    if refusal := infeasible_plan(town, settings.method, settings.seed):
        return refusal
    compile_kernels()
    if town.has_capacity:
        compile_capacity_kernels()
    watch = Watch(settings.seconds or DEFAULT_SECONDS, progress)
    if town.has_capacity:
        outcome, assessment = solve_with_capacity(town, ratings, settings, start, watch)
    else:
        outcome, assessment = solve_roomy(town, ratings, settings, start, watch), None
    choice = outcome.choice
    assert choice is not None
    assessment = assessment or assess(town, ratings, choice)
    objective, stopped, bound = assessment.value, outcome.stopped, None
    if stopped == "proved" or not settings.method.startswith("lns"):
        bound = outcome.bound
        if stopped == "proved" or bound <= objective:
            stopped, bound = "proved", objective
    watch.record(objective, bound)
    return make_plan(
        town,
        choice,
        assessment.loads,
        status="optimal" if stopped == "proved" else "feasible",
        objective=objective,
        bound=bound,
        method=settings.method,
        seed=settings.seed,
        seconds=round(watch.elapsed, 3),
        reasons=[
            reasons.about_search(stopped, objective, bound),
            *[reasons.BLIND] * (town.has_capacity and settings.method in BASELINES),
            *reasons.about_plan(town, ratings, choice, assessment),
        ],
        stopped=stopped,
        trace=watch.trace,
    )


def infeasible_plan(town: Town, method: str, seed: int) -> Plan | None:
    """The plan that says what is short, if none keeps to the budgets and rules."""
    found = find_any(town)
    if found.choice is not None:
        return None
    status: Status = "infeasible" if found.stopped == "proved" else "unknown"
    return Plan(status=status, method=method, seed=seed, sites=[], reasons=shortfalls(town), stopped=found.stopped)
