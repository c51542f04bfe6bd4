"""The way in to every siting method."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from optim.errors import InputError, one_of
from optim.result import Status
from optim.siting import reasons
from optim.siting.assignment import solve_assignment
from optim.siting.core import Core, reduce
from optim.siting.exact import Outcome
from optim.siting.feasibility import find_any, shortfalls
from optim.siting.levels import solve_levels
from optim.siting.lns.published import published_search
from optim.siting.lns.search import compile_kernels, fallback, search, tidy
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.town import Choice, Mask, Ratings, Town, unpack
from optim.siting.valuation import assess, make_plan
from optim.watch import Listener, Watch

METHODS = ("default", "lns", "milp", "assignment", "lns-published")
DEFAULT_SECONDS = 60.0
MOST_THREADS = 256
# The default method gives the search at most this share of its time, and the proof the rest.
SEARCH_SHARE = 0.3


@dataclass(frozen=True)
class Settings:
    method: str = "default"
    seconds: float | None = None
    seed: int = 0
    threads: int = 1
    # Ends the default method's proof at the same point on every machine, which a time limit cannot.
    node_limit: int | None = None

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise InputError(f"seconds: should be a number above 0, not {self.seconds}.")
        if self.seed < 0:
            raise InputError(f"seed: should be 0 or more, not {self.seed}.")
        if not 1 <= self.threads <= MOST_THREADS:
            raise InputError(f"threads: should be from 1 to {MOST_THREADS}, not {self.threads}.")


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
    watch = Watch(settings.seconds or DEFAULT_SECONDS, progress)
    outcome = _never_full(town, ratings, settings, start, watch)
    choice = outcome.choice
    assert choice is not None
    assessment = assess(town, ratings, choice)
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


def _never_full(town: Town, ratings: Ratings, settings: Settings, start: Choice | None, watch: Watch) -> Outcome:
    core = reduce(town, ratings)
    if len(core.sites) == 0:
        return Outcome(town.fixed, "proved")
    outcome = _run(ratings, core, settings, None if start is None else start[core.sites] > 0, watch)
    choice = core.in_town(fallback(core)) if outcome.choice is None else outcome.choice
    everything = core.in_town(np.ones(len(core.sites), dtype=bool))
    ceiling = town.value(ratings, everything) + float(core.charge.sum())
    return Outcome(tidy(core, choice), outcome.stopped, min(outcome.bound, ceiling))


def _run(ratings: Ratings, core: Core, settings: Settings, start: Mask | None, watch: Watch) -> Outcome:
    town, seed, threads = core.town, settings.seed, settings.threads
    match settings.method:
        case "assignment":
            return solve_assignment(town, ratings, watch, seed=seed, threads=threads)
        case "milp":
            return solve_levels(core, watch, seed=seed, threads=threads)
        case "lns-published":
            return published_search(core, watch, seed=seed, start=start)
        case "lns":
            patience = None if settings.seconds else 3
            return search(core, watch, seed=seed, threads=threads, start=start, patience=patience)

    until = SEARCH_SHARE * watch.seconds
    found = search(core, watch, seed=seed, threads=threads, start=start, patience=2, until=until)
    proof = solve_levels(core, watch, seed=seed, threads=threads, start=found.choice, node_limit=settings.node_limit)
    plans = [choice for choice in (found.choice, proof.choice) if choice is not None]
    return Outcome(max(plans, key=lambda choice: town.value(ratings, choice)), proof.stopped, proof.bound)
