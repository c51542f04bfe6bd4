"""A problem cut down to its open decisions, which the level-set model and the search both start from."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from optim.siting.feasibility import first_plan
from optim.siting.instance import (
    Choice,
    Floats,
    Indices,
    Instance,
    Mask,
    Ratings,
    best_ratings,
    entry_rows,
    merge_alternatives,
    rows_matrix,
)


@dataclass(frozen=True, eq=False)
class Presolved:
    """Only sites that could be worth choosing; equal places and equal trips merged; every trip needs all."""

    instance: Instance
    sites: Indices  # the instance's index of each site here
    costs: Floats  # 2 × sites: to build, to run
    budget_left: Floats  # what may still be spent on each
    charge: Floats
    ratings: Ratings  # each row best first, and only above its floor
    floor: Floats  # each place's rating of the fixed sites
    trip_places: sparse.csr_array
    worth: Floats  # of serving each trip perfectly
    offset: float  # of the objective: what the fixed sites cost to run

    def of_choice(self, choice: Choice) -> Mask:
        """Which of these sites a plan of the instance opens."""
        return choice[self.sites] > 0

    def every_site(self) -> Mask:
        return np.ones(len(self.sites), dtype=bool)

    def feasible_start(self) -> Mask:
        """An allowed plan over these sites, for when a repair fails."""
        choice = first_plan(self.instance)
        assert choice is not None, "A search needs an instance with some allowed plan."
        return self.of_choice(choice)

    def in_instance(self, chosen: Mask) -> Mask:
        """The plan of the instance that opens these, and the fixed sites."""
        whole = self.instance.fixed.copy()
        whole[self.sites[chosen]] = True
        return whole


def presolve(instance: Instance, ratings: Ratings) -> Presolved:
    """Leave out the sites, ratings and trips that cannot change the best plan, and merge those that are equal."""
    ratings, stops = merge_alternatives(instance, ratings)
    floor = best_ratings(ratings, instance.fixed)
    choosable = (
        ~instance.fixed
        & ~instance.excluded
        & ~instance.near_fixed
        & (instance.costs <= instance.budget_left[:, None]).all(axis=0)
    )

    # A trip with a place that nothing suits is lost whatever is built.
    hopeless = best_ratings(ratings, choosable | instance.fixed) == 0
    alive = (instance.prize * instance.demand > 0) & (stops @ hopeless == 0)
    stops = stops[alive]
    worth = instance.prize * instance.demand[alive]
    at_stake = stops.T @ worth

    rows = entry_rows(ratings)
    lift = (ratings.data - floor[rows]).clip(min=0) * at_stake[rows]
    # No site can earn more than it lifts all its places, so one that costs that much to run never pays.
    # Its district may need it all the same.
    most_earned = np.bincount(ratings.indices, lift, minlength=len(choosable))
    useful = choosable & ((most_earned > instance.charge) | instance.districts.sites_where_short(instance.fixed))
    kept = np.flatnonzero((lift > 0) & useful[ratings.indices])
    kept = kept[np.lexsort((ratings.indices[kept], -ratings.data[kept], rows[kept]))]
    starts = np.searchsorted(rows[kept], np.arange(len(floor) + 1))
    columns, values = (np.cumsum(useful) - 1)[ratings.indices[kept]], ratings.data[kept]

    distinct, merged_place = _distinct_rows(starts, columns, values, floor)
    merged_worth: dict[tuple[int, ...], float] = {}
    merged_stops = merged_place[stops.indices].tolist()
    bounds = stops.indptr.tolist()
    for trip, trip_worth in enumerate(worth.tolist()):
        key = tuple(sorted(set(merged_stops[bounds[trip] : bounds[trip + 1]])))
        merged_worth[key] = merged_worth.get(key, 0.0) + trip_worth

    sites = np.flatnonzero(useful)
    return Presolved(
        instance=instance,
        sites=sites,
        costs=np.ascontiguousarray(instance.costs[:, sites]),
        budget_left=instance.budget_left,
        charge=instance.charge[sites],
        ratings=sparse.csr_array((values, columns, starts), shape=(len(floor), len(sites)))[distinct],
        floor=floor[distinct],
        trip_places=rows_matrix(list(merged_worth), len(distinct)),
        worth=np.array(list(merged_worth.values()), dtype=np.float64),
        offset=-float(instance.charge @ instance.fixed),
    )


def _distinct_rows(starts: Indices, columns: Indices, values: Floats, floor: Floats) -> tuple[Indices, ...]:
    """The first of each kind of row, and each row's kind."""
    entries = np.column_stack([columns, values])
    packed = entries.tobytes()
    offsets = (starts * 2 * entries.itemsize).tolist()
    kinds: dict[tuple[bytes, float], int] = {}
    kind_of_row = [
        kinds.setdefault((packed[offsets[row] : offsets[row + 1]], row_floor), len(kinds))
        for row, row_floor in enumerate(floor.tolist())
    ]
    kind = np.array(kind_of_row, dtype=np.intp)
    return np.unique(kind, return_index=True)[1], kind
