"""Our methods for an instance in which no site can fill."""

from collections.abc import Callable

from optim.common.monitor import Monitor
from optim.siting.default.uncapacitated.lazy_levels import solve_lazily
from optim.siting.default.uncapacitated.lns import Stopping, search
from optim.siting.default.uncapacitated.presolve import Presolved, presolve
from optim.siting.default.uncapacitated.redundancy import drop_redundant
from optim.siting.instance import Choice, Instance, Mask, Ratings
from optim.siting.outcome import Outcome
from optim.siting.settings import SEARCH_SHARE, Settings
from optim.siting.valuation import objective_value

# Coolings in a row with no gain, before the proof starts or a search with no time given ends.
PATIENCE_BEFORE_PROOF = 2
PATIENCE_ALONE = 3

# It gets the instance's own ratings, and a start over the presolved sites.
Method = Callable[[Presolved, Ratings, Settings, Mask | None, Monitor], Outcome]


def our_method(
    presolved: Presolved, ratings: Ratings, settings: Settings, start: Mask | None, monitor: Monitor
) -> Outcome:
    """Run the search, the level-set model or, by default, one after the other."""
    seed, threads = settings.seed, settings.threads
    if settings.method == "milp":
        return solve_lazily(presolved, ratings, settings, None, monitor)
    if settings.method == "lns":
        stopping = Stopping(patience=None if settings.seconds else PATIENCE_ALONE)
        return search(presolved, monitor, stopping, seed=seed, threads=threads, start=start)

    stopping = Stopping(patience=PATIENCE_BEFORE_PROOF, until=SEARCH_SHARE * monitor.seconds)
    found = search(presolved, monitor, stopping, seed=seed, threads=threads, start=start)
    return solve_lazily(presolved, ratings, settings, found.choice, monitor)


def solve_uncapacitated(
    instance: Instance, ratings: Ratings, settings: Settings, start: Choice | None, monitor: Monitor, method: Method
) -> Outcome:
    """Find a plan by one method: presolve, run it, and drop the sites that add nothing. There is always a plan."""
    presolved = presolve(instance, ratings)
    if len(presolved.sites) == 0:
        return Outcome(instance.fixed, "proved")
    outcome = method(presolved, ratings, settings, None if start is None else presolved.of_choice(start), monitor)
    choice = presolved.in_instance(presolved.feasible_start()) if outcome.choice is None else outcome.choice
    # No plan beats opening every site and paying for none.
    everything = presolved.in_instance(presolved.every_site())
    trivial_bound = objective_value(instance, ratings, everything) + float(presolved.charge.sum())
    return Outcome(drop_redundant(presolved, choice), outcome.stopped, min(outcome.bound, trivial_bound))


def search_only(
    instance: Instance, ratings: Ratings, start: Choice | None, monitor: Monitor, *, seed: int, coolings: int
) -> Choice:
    """Find a plan, with no bound, by a fixed number of the search's coolings."""
    presolved = presolve(instance, ratings)
    if len(presolved.sites) == 0:
        return instance.fixed
    begin = None if start is None else presolved.of_choice(start)
    found = search(presolved, monitor, Stopping(most_coolings=coolings), seed=seed, start=begin).choice
    assert found is not None
    return drop_redundant(presolved, found)
