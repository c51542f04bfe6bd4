"""Finding and valuing many plans quickly, as rounds do for each draw of a surrogate."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optim.compiled import Ints, kernel
from optim.siting.core import reduce
from optim.siting.lns.search import search, tidy
from optim.siting.town import Floats, Mask, Ratings, Town
from optim.watch import Watch


def quick_plan(town: Town, ratings: Ratings, start: Mask | None, rng: np.random.Generator, coolings: int) -> Mask:
    """A good plan from a fixed number of moves, so that a seed repeats it on any machine."""
    core = reduce(town, ratings)
    if len(core.sites) == 0:
        return town.fixed
    start = None if start is None else start[core.sites]
    found = search(core, Watch(), seed=int(rng.integers(2**31)), start=start, most_coolings=coolings)
    return core.in_town(tidy(core, found.chosen))


def average_town(town: Town, draws: list[Ratings]) -> tuple[Town, Ratings]:
    """A town with a copy of every trip for each draw, so that a plan's value is its mean over the draws."""
    copies = len(draws)
    joint = replace(
        town,
        place_ids=town.place_ids * copies,
        place_citizen=np.tile(town.place_citizen, copies),
        trip_places=sparse.block_diag([town.trip_places] * copies, format="csr"),
        demand=np.tile(town.demand, copies) / copies,
        needs_any=np.tile(town.needs_any, copies),
    )
    allowed = [draw.multiply(~town.excluded).tocsr() for draw in draws]
    for ratings in allowed:
        ratings.eliminate_zeros()
    return joint, sparse.vstack(allowed, format="csr")


def best_by_plan(ratings: Ratings, plans: Mask) -> NDArray[np.float32]:
    """Places × plans: each place's rating of its best site in each plan."""
    best = np.zeros((ratings.shape[0], len(plans)), dtype=np.float32)
    starts, sites = (part.astype(np.int32, copy=False) for part in (ratings.indptr, ratings.indices))
    _fill_best(starts, sites, ratings.data.astype(np.float32, copy=False), plans.T.astype(np.float32, order="C"), best)
    return best


def plan_values(town: Town, ratings: Ratings, plans: Mask) -> Floats:
    served, stops = np.zeros(len(plans)), town.trip_places
    layout = (part.astype(np.int32) for part in (stops.indptr, stops.indices))
    _sum_trips(best_by_plan(ratings, plans), *layout, town.demand, town.needs_any, served)
    return town.prize * served - plans @ town.charge


@kernel
def _fill_best(
    starts: Ints, sites: Ints, ratings: NDArray[np.float32], in_plan: NDArray[np.float32], best: NDArray[np.float32]
) -> None:
    for place in range(len(best)):
        for entry in range(starts[place], starts[place + 1]):
            for plan in range(best.shape[1]):
                best[place, plan] = max(best[place, plan], ratings[entry] * in_plan[sites[entry], plan])


@kernel
def _sum_trips(
    best: NDArray[np.float32], starts: Ints, places: Ints, demand: Floats, needs_any: Mask, served: Floats
) -> None:
    for trip in range(len(demand)):
        for plan in range(len(served)):
            quality = best[places[starts[trip]], plan]
            for stop in range(starts[trip] + 1, starts[trip + 1]):
                other = best[places[stop], plan]
                quality = max(quality, other) if needs_any[trip] else min(quality, other)
            served[plan] += demand[trip] * quality
