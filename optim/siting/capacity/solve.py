"""The methods for a town with capacities."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from optim.linear.program import Options
from optim.result import StopReason
from optim.siting.capacity.market import Market
from optim.siting.capacity.milp import solve_flows
from optim.siting.capacity.search import SLOW_DIVE, Search
from optim.siting.capacity.tidy import tidy
from optim.siting.exact import Outcome
from optim.siting.feasibility import first_plan
from optim.siting.roomy import anneal, solve_roomy
from optim.siting.settings import BASELINES, SEARCH_SHARE, Settings
from optim.siting.town import Choice, Ratings, Town
from optim.siting.valuation import Assessment, assess, never_fills
from optim.watch import Watch

ROOT_ROUNDS = 16
# Parts in a row with no gain, before the proof starts or a search with no time given ends.
PATIENCE_BEFORE_PROOF, PATIENCE_ALONE = 6, 25
# A rough bound cannot tell equal plans apart. So if a small market's tree is not done after this many
# nodes, the exact model takes over.
SMALL_LINKS, SMALL_NODES = 3_000, 400
# At most these shares of the time go to a first plan that ignores capacity, and to more of that if it fits.
FIRST_LOOK_SHARE, ROOMY_SHARE = 0.1, 0.6
# The search leaves time for the linear program that values its plan.
VALUING_SECONDS_PER_LINK, MOST_VALUING_SHARE = 2e-5, 0.4


def solve_with_capacity(
    town: Town, ratings: Ratings, settings: Settings, start: Choice | None, watch: Watch
) -> tuple[Outcome, Assessment]:
    blind = _ignore_capacity(town, ratings, settings, start, watch)
    assert blind.choice is not None
    if blind.stopped == "proved" and never_fills(town, ratings, blind.choice):
        return blind, assess(town, ratings, blind.choice)
    market = Market.of(town, ratings)
    if settings.method in BASELINES:
        outcome = replace(blind, stopped="no more gains" if blind.stopped == "proved" else blind.stopped)
    else:
        seconds = watch.seconds
        watch.seconds -= min(0.1 + VALUING_SECONDS_PER_LINK * len(market.network.site), MOST_VALUING_SHARE * seconds)
        outcome = _solve_market(
            market, settings, [blind.choice, *([] if start is None else [start])], blind.bound, watch
        )
        watch.seconds = seconds
    found = blind.choice if outcome.choice is None else outcome.choice
    try:
        choice, assessment = tidy(market, found, watch)
    except KeyboardInterrupt:
        choice, assessment = found, market.assess(found)
    return Outcome(choice, outcome.stopped, min(outcome.bound, blind.bound)), assessment


def _ignore_capacity(town: Town, ratings: Ratings, settings: Settings, start: Choice | None, watch: Watch) -> Outcome:
    """A first plan, and a bound that holds with capacities too. If no site fills, the plain methods do it all."""
    roomy, sized = town.without_capacity(), not town.excluded[town.sizes.site].all()
    ceiling = town.prize * float(town.demand @ town.trip_quality(ratings, ~town.excluded))
    if settings.method == "milp" or first_plan(roomy) is None:
        return Outcome(first_plan(town), "no more gains", ceiling)
    share = 1.0
    if settings.method not in BASELINES:
        with _apart(watch, FIRST_LOOK_SHARE) as own:
            start, share = anneal(roomy, ratings, start, settings.seed, 1, own), ROOMY_SHARE
        if sized or not never_fills(town, ratings, start):
            return Outcome(start, "no more gains", ceiling)
    with _apart(watch, share) as own:
        outcome = solve_roomy(roomy, ratings, settings, start, own)
    if sized:  # another size may cost less, so this proves nothing
        return Outcome(outcome.choice, "no more gains" if outcome.stopped == "proved" else outcome.stopped, ceiling)
    return replace(outcome, bound=min(outcome.bound, ceiling))


@contextmanager
def _apart(watch: Watch, share: float) -> Iterator[Watch]:
    """A share of the time, for values that ignore capacity and so must stay out of the trace."""
    own = Watch(share * watch.remaining)
    yield own
    watch.interrupted |= own.interrupted


def _solve_market(market: Market, settings: Settings, starts: list[Choice], bound: float, watch: Watch) -> Outcome:
    options = Options(settings.seed, settings.threads, node_limit=settings.node_limit)
    if market.decisions.width == 0:
        return Outcome(market.town.fixed, "proved")
    if settings.method == "milp":
        return solve_flows(market, watch, options)

    search, small = Search(market, watch, settings.seed), len(market.network.site) < SMALL_LINKS
    stopped: StopReason = "no more gains"
    try:
        search.root.bound = bound / market.prize
        search.begin(starts, ROOT_ROUNDS)
        search.dive(SLOW_DIVE)
        if settings.method == "lns":
            search.improve(None if settings.seconds else PATIENCE_ALONE)
        else:
            watch.record(bound=search.bound)
            search.improve(PATIENCE_BEFORE_PROOF, SEARCH_SHARE * watch.seconds)
            limits = [limit for limit in (settings.node_limit, SMALL_NODES if small else None) if limit is not None]
            stopped = search.prove(min(limits, default=None), settings.gap)
    except KeyboardInterrupt:
        watch.interrupted = True
    if stopped != "proved" and watch.remaining <= 0:
        stopped = watch.cut_short
    found = Outcome(search.record.choice, stopped, search.bound)
    if not (small and stopped == "node limit"):
        return found
    proof = solve_flows(market, watch, options)
    plans = [choice for choice in (found.choice, proof.choice) if choice is not None]
    best = max(plans, key=lambda choice: market.assess(choice).value)
    return replace(proof, choice=best, bound=min(proof.bound, found.bound))
