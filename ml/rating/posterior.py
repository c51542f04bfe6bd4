"""The ratings on which a round chooses its plan, and those on which it judges it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from ml.rating.study import RatingStudy
from ml.rating.surrogate import JUDGING_DRAWS, Surrogate
from ml.rating.town_trips import TownTrips
from optim.siting.instance import Instance, Ratings

# A plan is chosen on as many draws as hold about this many places in all.
PLANNED_PLACES = 100_000
FEWEST_PLANNING_DRAWS = 6
# With capacities each valuation is a linear program, so there are fewer draws of both kinds.
PLANNING_WITH_CAPACITY, JUDGING_WITH_CAPACITY = 3, 12


@dataclass(frozen=True, eq=False)
class Posterior:
    """Sites and trips, with ratings that are all plausible. In a sample, the trips stand for the whole town's."""

    instance: Instance
    planning: list[Ratings]  # a plan's estimate is its mean value over these
    judging: list[Ratings]  # none where there is only one guess

    @classmethod
    def of_citizens(cls, instance: Instance, draws: list[Ratings]) -> Self:
        if len(draws) == 1:
            return cls(instance, draws, [])
        count = max(PLANNED_PLACES // max(instance.shape[0], 1), FEWEST_PLANNING_DRAWS)
        if instance.has_capacity:
            count = min(count, 2 * PLANNING_WITH_CAPACITY)
        judging, planning = _split(instance, draws)
        return cls(instance, planning[:count], judging)

    @classmethod
    def of_town(cls, study: RatingStudy, surrogate: Surrogate, seed: int) -> Self:
        trips = TownTrips.of(study)
        instance = trips.instance
        judging, planning = _split(instance, surrogate.town_draws(trips, np.random.default_rng(seed)))
        count = min(PLANNING_WITH_CAPACITY if instance.has_capacity else FEWEST_PLANNING_DRAWS, len(planning))
        return cls(instance, [_mixed(instance, planning[first::count]) for first in range(count)], judging)


def with_trips_of(source: Instance, instance: Instance) -> Instance:
    """`instance` with the places and trips of `source`."""
    return replace(
        instance,
        place_ids=source.place_ids,
        place_citizen=source.place_citizen,
        trip_places=source.trip_places,
        demand=source.demand,
        needs_any=source.needs_any,
    )


def _split(instance: Instance, draws: list[Ratings]) -> tuple[list[Ratings], list[Ratings]]:
    """The judging draws, and the others."""
    first_planning = min(JUDGING_DRAWS, len(draws) // 2)
    judging = draws[:first_planning]
    return judging[:JUDGING_WITH_CAPACITY] if instance.has_capacity else judging, draws[first_planning:]


def _mixed(town: Instance, draws: list[Ratings]) -> Ratings:
    """One draw whose trips come from several in turn. It has their mean, at a fraction of their size."""
    place_count = town.shape[0]
    # Each made-up trip has a citizen of its own.
    source = town.place_citizen % len(draws)
    return sparse.vstack(draws, format="csr")[source * place_count + np.arange(place_count)]
