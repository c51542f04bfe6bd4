"""The methods for a town with capacities."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.linear.program import Options
from optim.siting.default.capacitated.milp import solve_flows
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.capacitated.redundancy import tidy
from optim.siting.default.capacitated.search import SLOW_DIVE, Search
from optim.siting.default.uncapacitated.solve import anneal, solve_roomy
from optim.siting.feasibility import first_plan
from optim.siting.instance import Choice, Instance, Ratings
from optim.siting.outcome import Outcome
from optim.siting.settings import BASELINES, FIRST_PLAN_SHARE, SEARCH_SHARE, Settings
from optim.siting.valuation import Assessment, assess, never_fills

ROOT_ROUNDS = 16
# Parts in a row with no gain, before the proof starts or a search with no time given ends.
PATIENCE_BEFORE_PROOF, PATIENCE_ALONE = 6, 25
# A rough bound cannot tell equal plans apart. So if a small market's tree is not done after this many
# nodes, the exact model takes over.
SMALL_LINKS, SMALL_NODES = 3_000, 400
# If the first plan fills no site, the uncapacitated methods get this share of the time that is left.
UNCAPACITATED_SHARE = 0.6
# The search leaves time for the linear program that values its plan.
VALUING_SECONDS_PER_LINK, MOST_VALUING_SHARE = 2e-5, 0.4


def solve_with_capacity(
    instance: Instance, ratings: Ratings, settings: Settings, start: Choice | None, monitor: Monitor
) -> tuple[Outcome, Assessment]:
    blind = _ignore_capacity(instance, ratings, settings, start, monitor)
    assert blind.choice is not None
    if blind.stopped == "proved" and never_fills(instance, ratings, blind.choice):
        return blind, assess(instance, ratings, blind.choice)
    presolved = Presolved.of(instance, ratings)
    if settings.method in BASELINES:
        outcome = replace(blind, stopped="no more gains" if blind.stopped == "proved" else blind.stopped)
    else:
        seconds = monitor.seconds
        monitor.seconds -= min(
            0.1 + VALUING_SECONDS_PER_LINK * len(presolved.network.site), MOST_VALUING_SHARE * seconds
        )
        outcome = _solve_market(
            presolved, settings, [blind.choice, *([] if start is None else [start])], blind.bound, monitor
        )
        monitor.seconds = seconds
    found = blind.choice if outcome.choice is None else outcome.choice
    try:
        choice, assessment = tidy(presolved, found, monitor)
    except KeyboardInterrupt:
        choice, assessment = found, presolved.assess(found)
    return Outcome(choice, outcome.stopped, min(outcome.bound, blind.bound)), assessment


def _ignore_capacity(
    instance: Instance, ratings: Ratings, settings: Settings, start: Choice | None, monitor: Monitor
) -> Outcome:
    """A first plan, and a bound that holds with capacities too. If no site fills, the plain methods do it all."""
    roomy, sized = instance.without_capacity(), not instance.excluded[instance.sizes.site].all()
    ceiling = instance.prize * float(instance.demand @ instance.trip_quality(ratings, ~instance.excluded))
    if settings.method == "milp" or first_plan(roomy) is None:
        return Outcome(first_plan(instance), "no more gains", ceiling)
    share = 1.0
    if settings.method not in BASELINES:
        with _apart(monitor, FIRST_PLAN_SHARE) as own:
            start, share = anneal(roomy, ratings, start, settings.seed, 1, own), UNCAPACITATED_SHARE
        if sized or not never_fills(instance, ratings, start):
            return Outcome(start, "no more gains", ceiling)
    with _apart(monitor, share) as own:
        outcome = solve_roomy(roomy, ratings, settings, start, own)
    if sized:  # another size may cost less, so this proves nothing
        return Outcome(outcome.choice, "no more gains" if outcome.stopped == "proved" else outcome.stopped, ceiling)
    return replace(outcome, bound=min(outcome.bound, ceiling))


@contextmanager
def _apart(monitor: Monitor, share: float) -> Iterator[Monitor]:
    """A share of the time, for values that ignore capacity and so must stay out of the trace."""
    own = Monitor(share * monitor.remaining)
    yield own
    monitor.interrupted |= own.interrupted


def _solve_market(
    presolved: Presolved, settings: Settings, starts: list[Choice], bound: float, monitor: Monitor
) -> Outcome:
    options = Options(settings.seed, settings.threads, node_limit=settings.node_limit)
    if presolved.decisions.width == 0:
        return Outcome(presolved.instance.fixed, "proved")
    if settings.method == "milp":
        return solve_flows(presolved, monitor, options)

    search, small = Search(presolved, monitor, settings.seed), len(presolved.network.site) < SMALL_LINKS
    stopped: StopReason = "no more gains"
    try:
        search.root.bound = bound / presolved.prize
        search.begin(starts, ROOT_ROUNDS)
        search.dive(SLOW_DIVE)
        if settings.method == "lns":
            search.improve(None if settings.seconds else PATIENCE_ALONE)
        else:
            monitor.record(bound=search.bound)
            search.improve(PATIENCE_BEFORE_PROOF, SEARCH_SHARE * monitor.seconds)
            limits = [limit for limit in (settings.node_limit, SMALL_NODES if small else None) if limit is not None]
            stopped = search.prove(min(limits, default=None), settings.gap)
    except KeyboardInterrupt:
        monitor.interrupted = True
    if stopped != "proved" and monitor.remaining <= 0:
        stopped = monitor.cut_short
    found = Outcome(search.record.choice, stopped, search.bound)
    if not (small and stopped == "node limit"):
        return found
    proof = solve_flows(presolved, monitor, options)
    plans = [choice for choice in (found.choice, proof.choice) if choice is not None]
    best = max(plans, key=lambda choice: presolved.assess(choice).value)
    return replace(proof, choice=best, bound=min(proof.bound, found.bound))
