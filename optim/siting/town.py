"""Sites, places and trips as arrays. Ratings travel beside a town, as a sparse places × sites matrix."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optim.io.geo import to_metres
from optim.siting.problem import Goal, Place, Problem, SitingDocument, Trip

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.signedinteger]
Ratings = sparse.csr_array

# Lets 0.1 + 0.2 fit a budget of 0.3.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Town:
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
    demand: Floats
    needs_any: Mask

    @classmethod
    def of(cls, document: SitingDocument, places: Sequence[Place], trips: Sequence[Trip]) -> "Town":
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
            demand=np.array([trip.demand for trip in trips]),
            needs_any=np.array([trip.needs == "any" for trip in trips], dtype=bool),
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
        """Each site's cost to build and to run, as two rows."""
        return np.array([self.build_cost, self.run_cost])

    @property
    def room(self) -> Floats:
        """What the fixed sites leave of the limits."""
        return self.limits - self.costs @ self.fixed

    def allows(self, chosen: Mask) -> bool:
        kept_to_statuses = chosen[self.fixed].all() and not chosen[self.excluded].any()
        return bool(kept_to_statuses and (self.costs @ chosen <= self.limits).all())

    def mask(self, site_ids: Iterable[str]) -> Mask:
        """The named sites. Ids that the town does not have are passed over."""
        chosen = np.zeros(len(self.site_ids), dtype=bool)
        chosen[[self.site_index[site] for site in site_ids if site in self.site_index]] = True
        return chosen

    def ids(self, chosen: Mask) -> list[str]:
        return [self.site_ids[index] for index in np.flatnonzero(chosen)]

    def trip_quality(self, ratings: Ratings, chosen: Mask) -> Floats:
        """How well the chosen sites serve each trip, in 0..1."""
        if len(self.demand) == 0:
            return np.zeros(0)
        at_stops = best_ratings(ratings, chosen)[self.trip_places.indices]
        starts = self.trip_places.indptr[:-1]
        best, worst = np.maximum.reduceat(at_stops, starts), np.minimum.reduceat(at_stops, starts)
        return np.where(self.needs_any, best, worst)

    def value(self, ratings: Ratings, chosen: Mask) -> float:
        served = self.demand @ self.trip_quality(ratings, chosen)
        return float(self.prize * served - self.charge @ chosen)


def unpack(problem: Problem) -> tuple[Town, Ratings]:
    town = Town.of(problem, problem.places, problem.trips)
    rated = [[town.site_index[site] for site in place.ratings] for place in problem.places]
    ratings = rows_matrix(rated, len(town.site_ids))
    ratings.data[:] = [rating for place in problem.places for rating in place.ratings.values()]
    ratings.eliminate_zeros()
    ratings.sort_indices()
    return town, ratings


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
