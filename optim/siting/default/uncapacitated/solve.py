"""The methods for a town in which no site can fill."""

import numpy as np

from optim.common.monitor import Monitor
from optim.siting.default.uncapacitated.level_set_model import solve_levels
from optim.siting.default.uncapacitated.lns import fallback, search, tidy
from optim.siting.default.uncapacitated.presolve import Core, reduce
from optim.siting.instance import Choice, Instance, Mask, Ratings
from optim.siting.outcome import Outcome
from optim.siting.published.assignment_model import solve_assignment
from optim.siting.published.lns import published_search
from optim.siting.settings import SEARCH_SHARE, Settings
from optim.siting.valuation import objective_value


def solve_roomy(
    instance: Instance, ratings: Ratings, settings: Settings, start: Choice | None, monitor: Monitor
) -> Outcome:
    core = reduce(instance, ratings)
    if len(core.sites) == 0:
        return Outcome(instance.fixed, "proved")
    outcome = _run(ratings, core, settings, None if start is None else start[core.sites] > 0, monitor)
    choice = core.in_town(fallback(core)) if outcome.choice is None else outcome.choice
    everything = core.in_town(np.ones(len(core.sites), dtype=bool))
    ceiling = objective_value(instance, ratings, everything) + float(core.charge.sum())
    return Outcome(tidy(core, choice), outcome.stopped, min(outcome.bound, ceiling))


def anneal(
    instance: Instance, ratings: Ratings, start: Choice | None, seed: int, coolings: int, monitor: Monitor
) -> Choice:
    """The search alone, for a fixed number of coolings."""
    core = reduce(instance, ratings)
    if len(core.sites) == 0:
        return instance.fixed
    begin = None if start is None else start[core.sites] > 0
    found = search(core, monitor, seed=seed, start=begin, most_coolings=coolings).choice
    assert found is not None
    return tidy(core, found)


def _run(ratings: Ratings, core: Core, settings: Settings, start: Mask | None, monitor: Monitor) -> Outcome:
    instance, seed, threads = core.instance, settings.seed, settings.threads
    match settings.method:
        case "assignment":
            return solve_assignment(instance, ratings, monitor, seed=seed, threads=threads)
        case "milp":
            return solve_levels(core, monitor, seed=seed, threads=threads)
        case "lns-published":
            return published_search(core, monitor, seed=seed, start=start)
        case "lns":
            patience = None if settings.seconds else 3
            return search(core, monitor, seed=seed, threads=threads, start=start, patience=patience)

    until = SEARCH_SHARE * monitor.seconds
    found = search(core, monitor, seed=seed, threads=threads, start=start, patience=2, until=until)
    proof = solve_levels(core, monitor, seed=seed, threads=threads, start=found.choice, node_limit=settings.node_limit)
    plans = [choice for choice in (found.choice, proof.choice) if choice is not None]
    return Outcome(
        max(plans, key=lambda choice: objective_value(instance, ratings, choice)), proof.stopped, proof.bound
    )
