"""Our methods for an instance with capacities."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.linear.program import Options
from optim.siting.default.capacitated.milp import solve_flows
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.capacitated.redundancy import drop_redundant
from optim.siting.default.capacitated.search import SLOW_DIVE, Search
from optim.siting.default.uncapacitated.solve import Method, our_method, search_only, solve_uncapacitated
from optim.siting.feasibility import first_plan
from optim.siting.instance import Choice, Instance, Ratings
from optim.siting.outcome import Outcome
from optim.siting.settings import FIRST_PLAN_SHARE, SEARCH_SHARE, Settings
from optim.siting.valuation import Assessment, assess, never_fills

ROOT_ROUNDS = 16
# Neighbourhoods in a row with no gain, before the proof starts or a search with no time given ends.
PATIENCE_BEFORE_PROOF = 6
PATIENCE_ALONE = 25
# A rough bound cannot tell equal plans apart. So if the tree of a network with fewer links than this is not done
# after so many nodes, the exact model takes over.
SMALL_LINKS = 3_000
SMALL_NODES = 400
# If the first plan fills no site, the uncapacitated methods get this share of the time that is left.
UNCAPACITATED_SHARE = 0.6
# The search leaves time for the linear program that values its plan.
LEAST_VALUING_SECONDS = 0.1
VALUING_SECONDS_PER_LINK = 2e-5
MOST_VALUING_SHARE = 0.4


def solve_capacitated(
    instance: Instance, ratings: Ratings, settings: Settings, start: Choice | None, monitor: Monitor
) -> tuple[Outcome, Assessment]:
    """Find a plan for sites that can fill, and value it. The best plan without capacities will do if none does fill."""
    first = _first_outcome(instance, ratings, settings, start, monitor)
    if first.stopped == "proved" and never_fills(instance, ratings, first.plan):
        return first, assess(instance, ratings, first.plan)
    presolved = Presolved.of(instance, ratings)
    starts = [first.plan] if start is None else [first.plan, start]
    with _leaving_time_to_value(presolved, monitor):
        outcome = _solve_presolved(presolved, settings, starts, first.bound, monitor)
    choice = first.plan if outcome.choice is None else outcome.choice
    return finish(presolved, Outcome(choice, outcome.stopped, min(outcome.bound, first.bound)), monitor)


def finish(presolved: Presolved, outcome: Outcome, monitor: Monitor) -> tuple[Outcome, Assessment]:
    """Value a method's plan, after dropping the sites and sizes that add nothing. Ctrl-C leaves them in."""
    try:
        choice, assessment = drop_redundant(presolved, outcome.plan, monitor)
    except KeyboardInterrupt:
        choice, assessment = outcome.plan, presolved.assess(outcome.plan)
    return replace(outcome, choice=choice), assessment


def solve_ignoring_capacity(
    instance: Instance,
    ratings: Ratings,
    settings: Settings,
    start: Choice | None,
    monitor: Monitor,
    method: Method,
    *,
    time_share: float,
) -> Outcome:
    """Find a plan as if no site could fill, with a bound that holds with capacities too."""
    relaxed = instance.without_capacity()
    trivial_bound = _trivial_bound(instance, ratings)
    if first_plan(relaxed) is None:  # only another size of some site fits
        return Outcome(first_plan(instance), "no more gains", trivial_bound)
    untraced = monitor.part(time_share * monitor.remaining)  # since its values ignore capacity
    outcome = solve_uncapacitated(relaxed, ratings, settings, start, untraced, method)
    if _has_sizes(instance):  # another size may cost less, so this proves nothing
        return replace(outcome.unproved(), bound=trivial_bound)
    return replace(outcome, bound=min(outcome.bound, trivial_bound))


def _first_outcome(
    instance: Instance, ratings: Ratings, settings: Settings, start: Choice | None, monitor: Monitor
) -> Outcome:
    """A first plan and bound. If a short search fills no site, the uncapacitated methods go on from its plan."""
    relaxed = instance.without_capacity()
    if settings.method == "milp" or first_plan(relaxed) is None:
        return Outcome(first_plan(instance), "no more gains", _trivial_bound(instance, ratings))
    untraced = monitor.part(FIRST_PLAN_SHARE * monitor.remaining)
    choice = search_only(relaxed, ratings, start, untraced, seed=settings.seed, coolings=1)
    if _has_sizes(instance) or not never_fills(instance, ratings, choice):
        return Outcome(choice, "no more gains", _trivial_bound(instance, ratings))
    return solve_ignoring_capacity(
        instance, ratings, settings, choice, monitor, our_method, time_share=UNCAPACITATED_SHARE
    )


def _trivial_bound(instance: Instance, ratings: Ratings) -> float:
    """No plan beats opening every site, free of cost and without a limit."""
    return instance.prize * float(instance.demand @ instance.trip_quality(ratings, ~instance.excluded))


def _has_sizes(instance: Instance) -> bool:
    return not instance.excluded[instance.sizes.site].all()


@contextmanager
def _leaving_time_to_value(presolved: Presolved, monitor: Monitor) -> Iterator[None]:
    seconds = monitor.seconds
    needed = LEAST_VALUING_SECONDS + VALUING_SECONDS_PER_LINK * presolved.network.link_count
    monitor.seconds -= min(needed, MOST_VALUING_SHARE * seconds)
    yield
    monitor.seconds = seconds


def _solve_presolved(
    presolved: Presolved, settings: Settings, starts: list[Choice], bound: float, monitor: Monitor
) -> Outcome:
    options = Options(settings.seed, settings.threads, node_limit=settings.node_limit)
    if presolved.decisions.width == 0:
        return Outcome(presolved.instance.fixed, "proved")
    if settings.method == "milp":
        return solve_flows(presolved, monitor, options)

    small = presolved.network.link_count < SMALL_LINKS
    node_limit = settings.node_limit
    if small and (node_limit is None or node_limit > SMALL_NODES):
        node_limit = SMALL_NODES
    found = _search(presolved, replace(settings, node_limit=node_limit), starts, bound, monitor)
    if not (small and found.stopped in ("node limit", "close enough")):
        return found
    proof = solve_flows(presolved, monitor, options)
    plans = [choice for choice in (found.choice, proof.choice) if choice is not None]
    best = max(plans, key=lambda choice: presolved.assess(choice).value)
    return replace(proof, choice=best, bound=min(proof.bound, found.bound))


def _search(presolved: Presolved, settings: Settings, starts: list[Choice], bound: float, monitor: Monitor) -> Outcome:
    """Dive to a plan, improve it and, unless the method is `lns`, prove a bound."""
    search = Search(presolved, monitor, settings.seed)
    stopped: StopReason = "no more gains"
    try:
        search.root.bound = bound / presolved.prize
        search.find_first_plan(starts, ROOT_ROUNDS)
        search.dive(SLOW_DIVE)
        if settings.method == "lns":
            search.improve(None if settings.seconds else PATIENCE_ALONE)
        else:
            monitor.record(bound=search.bound)
            search.improve(PATIENCE_BEFORE_PROOF, until=SEARCH_SHARE * monitor.seconds)
            stopped = search.prove(settings.node_limit, settings.gap)
    except KeyboardInterrupt:
        monitor.interrupted = True
    if stopped != "proved" and monitor.remaining <= 0:
        stopped = monitor.cut_short
    return Outcome(search.incumbent.choice, stopped, search.bound)
