"""Sites, places and trips as arrays. Ratings travel beside an instance, as a sparse places × sites matrix."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optim.common.wording import money
from optim.io.geo import to_metres
from optim.siting.problem import Goal, Place, Problem, SitingDocument, Trip
from optim.siting.rules import Districts, Groups, Sizes, close_pairs

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.signedinteger]
Ratings = sparse.csr_array
# A plan, by site: 0 closed, 1 open at its own size, 2 and up at one of its `sizes`. So a mask is one too.
Choice = NDArray[np.int8] | Mask

# Lets 0.1 + 0.2 fit a budget of 0.3.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Instance:
    goal: Goal
    prize: float
    budget: float
    run_budget: float
    site_ids: list[str]
    positions: Floats  # metres
    build_cost: Floats  # 0 for a site that exists
    run_cost: Floats
    fixed: Mask  # existing or required
    excluded: Mask
    place_ids: list[str]
    place_citizen: Indices
    trip_places: sparse.csr_array  # trips × places
    demand: Floats  # capped and weighted
    needs_any: Mask
    capacity: Floats  # at a site's own size; infinite if it has none
    points: Indices  # at a site's own size; 0 if not given
    existing: Mask
    sizes: Sizes
    groups: Groups
    districts: Districts
    too_close: Indices  # pairs × 2. Two fixed sites may be such a pair
    currency: str | None = None

    @classmethod
    def of(cls, document: SitingDocument, places: Sequence[Place], trips: Sequence[Trip]) -> "Instance":
        sites = document.sites
        in_degrees = bool(sites) and sites[0].lat is not None
        points = np.array([(s.lat, s.lon) if in_degrees else (s.x, s.y) for s in sites]).reshape(-1, 2)
        place_index = {place.id: index for index, place in enumerate(places)}
        citizens: dict[str, int] = {}
        owners = [citizens.setdefault(place.citizen, len(citizens)) for place in places]
        stops = [sorted({place_index[place] for place in trip.places}) for trip in trips]
        return cls(
            goal=document.goal,
            prize=(document.prize or 0.0) if document.goal == "profit" else 1.0,
            budget=document.budget,
            run_budget=np.inf if document.run_budget is None else document.run_budget,
            site_ids=[site.id for site in sites],
            positions=to_metres(points) if in_degrees else points,
            build_cost=np.array([0.0 if site.status == "existing" else site.build_cost for site in sites]),
            run_cost=np.array([site.run_cost for site in sites]),
            fixed=np.array([site.status in ("existing", "required") for site in sites], dtype=bool),
            excluded=np.array([site.status == "excluded" for site in sites], dtype=bool),
            place_ids=list(place_index),
            place_citizen=np.array(owners, dtype=np.intp),
            trip_places=rows_matrix(stops, len(places)),
            demand=_counted_demand(document, trips),
            needs_any=np.array([trip.needs == "any" for trip in trips], dtype=bool),
            capacity=np.array([np.inf if site.capacity is None else site.capacity for site in sites]),
            points=np.array([site.points or 0 for site in sites], dtype=np.intp),
            existing=np.array([site.status == "existing" for site in sites], dtype=bool),
            sizes=Sizes.of(document),
            groups=Groups.of(document),
            districts=Districts.of(document),
            too_close=close_pairs(points, document.min_spacing or 0.0, in_degrees=in_degrees),
            currency=document.currency,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of its ratings."""
        return len(self.place_ids), len(self.site_ids)

    @cached_property
    def site_index(self) -> dict[str, int]:
        return {site: index for index, site in enumerate(self.site_ids)}

    @cached_property
    def place_index(self) -> dict[str, int]:
        return {place: index for index, place in enumerate(self.place_ids)}

    @property
    def charge(self) -> Floats:
        """What each open site takes off the objective."""
        return self.run_cost if self.goal == "profit" else np.zeros_like(self.run_cost)

    @property
    def limits(self) -> Floats:
        """The most that a plan may cost to build, and to run."""
        return np.array([self.budget, self.run_budget]) * (1 + ROUNDING)

    @property
    def costs(self) -> Floats:
        """Each site's cost to build and to run at its own size, as two rows. `spent` gives a plan's."""
        return np.array([self.build_cost, self.run_cost])

    @property
    def budget_left(self) -> Floats:
        """What the fixed sites leave of the limits."""
        return self.limits - self.spent(self.fixed)

    @cached_property
    def has_capacity(self) -> bool:
        return bool(np.isfinite(self.capacity[~self.excluded]).any())

    @cached_property
    def has_rules(self) -> bool:
        """Whether districts, spacing or groups bear on which plans are allowed."""
        return bool(self.districts.minimum.any() or len(self.too_close) or (self.groups.of_site >= 0).any())

    @cached_property
    def near_fixed(self) -> Mask:
        """The candidates that are too close to a fixed site."""
        near = np.zeros_like(self.fixed)
        near[self.too_close[self.fixed[self.too_close[:, ::-1]]]] = True
        return near & ~self.fixed

    def repriced(self, factors: Floats) -> "Instance":
        """With each site's cost to build, at every size, multiplied by its factor."""
        sizes = replace(self.sizes, build_cost=self.sizes.build_cost * factors[self.sizes.site])
        return replace(self, build_cost=self.build_cost * factors, sizes=sizes)

    def without_capacity(self) -> "Instance":
        return replace(self, capacity=np.full(len(self.capacity), np.inf), sizes=self.sizes.none())

    def capacity_in(self, choice: Choice) -> Floats:
        return self.sizes.pick(choice, self.capacity, self.sizes.capacity)

    def points_in(self, choice: Choice) -> Indices:
        return self.sizes.pick(choice, self.points, self.sizes.points)

    def costs_in(self, choice: Choice) -> Floats:
        """Each site's cost to build and to run in a plan, as two rows, without connections."""
        sizes = self.sizes
        build = sizes.pick(choice, self.build_cost, sizes.build_cost)
        return np.array([build, sizes.pick(choice, self.run_cost, sizes.run_cost)])

    def connected(self, choice: Choice) -> Mask:
        """The groups in which the plan builds or enlarges a site."""
        return self.groups.total(choice > self.existing) > 0

    def spent(self, choice: Choice) -> Floats:
        """What a plan costs to build, with its connections, and to run."""
        spent = self.costs_in(choice).sum(axis=1)
        spent[0] += self.groups.connection_cost @ self.connected(choice)
        return spent

    def charged(self, choice: Choice) -> float:
        """What a plan's running costs take off the objective."""
        return float(self.costs_in(choice)[1].sum()) if self.goal == "profit" else 0.0

    def allows(self, choice: Choice) -> bool:
        """Whether a plan keeps to the statuses, the budgets and every rule."""
        chosen = choice > 0
        if not chosen[self.fixed].all() or chosen[self.excluded].any() or (self.spent(choice) > self.limits).any():
            return False
        return not self.has_rules or not (
            self.districts.missing(chosen).any()
            or (chosen[self.too_close].all(axis=1) & ~self.fixed[self.too_close].all(axis=1)).any()
            or (self.groups.total(np.maximum(self.points_in(choice), chosen)) > self.groups.max_points).any()
        )

    def mask(self, site_ids: Iterable[str]) -> Mask:
        """The named sites. Ids that the instance does not have are passed over."""
        chosen = np.zeros(len(self.site_ids), dtype=bool)
        chosen[[self.site_index[site] for site in site_ids if site in self.site_index]] = True
        return chosen

    def choice(self, site_ids: Iterable[str], points: Mapping[str, int] | None = None) -> Choice:
        """A plan's `sites` and `sizes`. A size that a site no longer has becomes its own."""
        choice = self.mask(site_ids).astype(np.int8)
        sizes = self.sizes
        for site, code, size in zip(sizes.site.tolist(), sizes.code.tolist(), sizes.points.tolist(), strict=True):
            if choice[site] and points and points.get(self.site_ids[site]) == size:
                choice[site] = code
        return choice

    def money(self, value: float) -> str:
        return money(value, self.currency)

    def ids(self, chosen: Choice) -> list[str]:
        return [self.site_ids[index] for index in np.flatnonzero(chosen)]

    def trip_quality(self, ratings: Ratings, chosen: Choice) -> Floats:
        """How well the chosen sites would serve each trip if none filled, in 0..1."""
        if len(self.demand) == 0:
            return np.zeros(0)
        at_stops = best_ratings(ratings, chosen > 0)[self.trip_places.indices]
        starts = self.trip_places.indptr[:-1]
        best, worst = np.maximum.reduceat(at_stops, starts), np.minimum.reduceat(at_stops, starts)
        return np.where(self.needs_any, best, worst)


def _counted_demand(document: SitingDocument, trips: Sequence[Trip]) -> Floats:
    demand = np.array([trip.demand for trip in trips], dtype=np.float64)
    if (cap := document.max_citizen_demand) is not None and trips:
        citizen = np.unique([trip.citizen for trip in trips], return_inverse=True)[1]
        demand *= (cap / np.bincount(citizen, demand).clip(min=cap))[citizen]
    if document.weights:
        demand *= [document.weights.get(trip.citizen, 1.0) for trip in trips]
    return demand


def unpack(problem: Problem) -> tuple[Instance, Ratings]:
    """A problem as arrays, and its ratings."""
    instance = Instance.of(problem, problem.places, problem.trips)
    rated = [[instance.site_index[site] for site in place.ratings] for place in problem.places]
    ratings = rows_matrix(rated, len(instance.site_ids))
    ratings.data[:] = [rating for place in problem.places for rating in place.ratings.values()]
    ratings.eliminate_zeros()
    ratings.sort_indices()
    return instance, ratings


def rows_matrix(rows: Sequence[Sequence[int]], width: int) -> sparse.csr_array:
    """A matrix of ones, from the columns that each row holds."""
    starts = np.cumsum([0, *map(len, rows)])
    columns = np.fromiter((column for row in rows for column in row), dtype=np.int64, count=starts[-1])
    return sparse.csr_array((np.ones(len(columns)), columns, starts), shape=(len(rows), width))


def entry_rows(matrix: sparse.csr_array) -> Indices:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def best_ratings(ratings: Ratings, chosen: Mask) -> Floats:
    """Each place's rating of the best chosen site."""
    best = np.zeros(ratings.shape[0])
    np.maximum.at(best, entry_rows(ratings), ratings.data * chosen[ratings.indices])
    return best


def merge_alternatives(instance: Instance, ratings: Ratings) -> tuple[Ratings, sparse.csr_array]:
    """Give each trip that needs any of its places one new place, with the best of their ratings."""
    stops = instance.trip_places
    alternatives = instance.needs_any & (np.diff(stops.indptr) > 1)
    if not alternatives.any():
        return ratings, stops
    place_count, site_count = ratings.shape
    count = int(alternatives.sum())
    either = stops[alternatives]
    gathered = ratings[either.indices]
    cells = entry_rows(either)[entry_rows(gathered)] * site_count + gathered.indices
    distinct, cell_of_entry = np.unique(cells, return_inverse=True)
    best = np.zeros(len(distinct))
    np.maximum.at(best, cell_of_entry, gathered.data)
    merged = sparse.csr_array((best, np.divmod(distinct, max(site_count, 1))), shape=(count, site_count))

    trip_of_stop = entry_rows(stops)
    kept = ~alternatives[trip_of_stop]
    trips = np.concatenate([trip_of_stop[kept], np.flatnonzero(alternatives)])
    places = np.concatenate([stops.indices[kept], place_count + np.arange(count)])
    shape = (len(alternatives), place_count + count)
    new_stops = sparse.csr_array((np.ones(len(trips)), (trips, places)), shape=shape)
    return sparse.vstack([ratings, merged], format="csr"), new_stops
