"""The methods for a town in which no site can fill."""

import numpy as np

from optim.siting.assignment import solve_assignment
from optim.siting.core import Core, reduce
from optim.siting.exact import Outcome
from optim.siting.levels import solve_levels
from optim.siting.lns.published import published_search
from optim.siting.lns.search import fallback, search, tidy
from optim.siting.settings import SEARCH_SHARE, Settings
from optim.siting.town import Choice, Mask, Ratings, Town
from optim.watch import Watch


def solve_roomy(town: Town, ratings: Ratings, settings: Settings, start: Choice | None, watch: Watch) -> Outcome:
    core = reduce(town, ratings)
    if len(core.sites) == 0:
        return Outcome(town.fixed, "proved")
    outcome = _run(ratings, core, settings, None if start is None else start[core.sites] > 0, watch)
    choice = core.in_town(fallback(core)) if outcome.choice is None else outcome.choice
    everything = core.in_town(np.ones(len(core.sites), dtype=bool))
    ceiling = town.value(ratings, everything) + float(core.charge.sum())
    return Outcome(tidy(core, choice), outcome.stopped, min(outcome.bound, ceiling))


def anneal(town: Town, ratings: Ratings, start: Choice | None, seed: int, coolings: int, watch: Watch) -> Choice:
    """The search alone, for a fixed number of coolings."""
    core = reduce(town, ratings)
    if len(core.sites) == 0:
        return town.fixed
    begin = None if start is None else start[core.sites] > 0
    found = search(core, watch, seed=seed, start=begin, most_coolings=coolings).choice
    assert found is not None
    return tidy(core, found)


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
