"""Finding and valuing many plans quickly, as rounds do for each draw of a surrogate."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ml.common.progress import still_working
from optim.common.compiled import Ints, kernel
from optim.siting.default.fixed_effort import approximate_value, solve_with_effort
from optim.siting.instance import Choice, Floats, Instance, Mask, Ratings

# The effort of a search, as a multiple of its least number of moves.
LIGHT, THOROUGH = 1, 3


def quick_plan(
    instance: Instance, ratings: Ratings, start: Choice | None, rng: np.random.Generator, effort: int
) -> Choice | None:
    """Find a good plan, or None if none is allowed. The moves are counted, so a seed repeats it on any machine."""
    still_working()
    return solve_with_effort(instance, ratings, start, seed=int(rng.integers(2**31)), effort=effort)


def improved_plan(instance: Instance, ratings: Ratings, start: Choice, rng: np.random.Generator, effort: int) -> Choice:
    """As `quick_plan`, but `start` stands if other costs or statuses allow no plan."""
    found = quick_plan(instance, ratings, start, rng, effort)
    return start if found is None else found


def sample_average(instance: Instance, draws: list[Ratings]) -> tuple[Instance, Ratings]:
    """The sample average approximation: every trip once for each draw, so that a plan's value is its mean over them.

    The draws share each site's capacity, so with capacities the value is a little too high.
    """
    copies = len(draws)
    joint = replace(
        instance,
        place_ids=instance.place_ids * copies,
        place_citizen=np.tile(instance.place_citizen, copies),
        trip_places=sparse.block_diag([instance.trip_places] * copies, format="csr"),
        demand=np.tile(instance.demand, copies) / copies,
        needs_any=np.tile(instance.needs_any, copies),
    )
    allowed = [draw.multiply(~instance.excluded).tocsr() for draw in draws]
    for ratings in allowed:
        ratings.eliminate_zeros()
    return joint, sparse.vstack(allowed, format="csr")


def best_by_plan(ratings: Ratings, plans: Choice, prices: Floats | float = 0.0) -> NDArray[np.float32]:
    """Each place's rating of its best site in each plan, less the site's price in that plan, as places × plans."""
    # A closed site has the price 1, which leaves nothing of any rating.
    deductions = np.where(plans > 0, prices, 1.0).T.astype(np.float32, order="C")
    best = np.zeros((ratings.shape[0], len(plans)), dtype=np.float32)
    starts = ratings.indptr.astype(np.int32, copy=False)
    sites = ratings.indices.astype(np.int32, copy=False)
    _fill_best(starts, sites, ratings.data.astype(np.float32, copy=False), deductions, best)
    return best


def plan_values(instance: Instance, ratings: Ratings, plans: Choice) -> Floats:
    """Value each row of `plans`. That is exact, unless there are capacities."""
    still_working()
    if instance.has_capacity:
        return np.array([approximate_value(instance, ratings, plan) for plan in plans])
    starts = instance.trip_places.indptr.astype(np.int32)
    places = instance.trip_places.indices.astype(np.int32)
    served = np.zeros(len(plans))
    _sum_trips(best_by_plan(ratings, plans), starts, places, instance.demand, instance.needs_any, served)
    return instance.prize * served - [instance.charged(plan) for plan in plans]


@kernel
def _fill_best(
    starts: Ints, sites: Ints, ratings: NDArray[np.float32], deductions: NDArray[np.float32], best: NDArray[np.float32]
) -> None:
    for place in range(len(best)):
        for entry in range(starts[place], starts[place + 1]):
            for plan in range(best.shape[1]):
                best[place, plan] = max(best[place, plan], ratings[entry] - deductions[sites[entry], plan])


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
