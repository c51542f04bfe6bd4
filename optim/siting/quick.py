"""Plans and values from a fixed amount of work, so that a seed repeats them on any machine."""

from optim.siting.core import reduce
from optim.siting.feasibility import first_plan
from optim.siting.lns.search import search, tidy
from optim.siting.town import Choice, Ratings, Town
from optim.watch import Watch


def quick_solve(
    town: Town, ratings: Ratings, start: Choice | None = None, *, seed: int = 0, effort: int = 1
) -> Choice | None:
    """A good plan, or None if no plan is allowed. `start` need not be allowed."""
    if first_plan(town) is None:
        return None
    core = reduce(town, ratings)
    if len(core.sites) == 0:
        return town.fixed
    begin = None if start is None else start[core.sites] > 0
    found = search(core, Watch(), seed=seed, start=begin, most_coolings=effort).choice
    return None if found is None else tidy(core, found)


def quick_value(town: Town, ratings: Ratings, choice: Choice) -> float:
    return town.value(ratings, choice)
