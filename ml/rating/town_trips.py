"""Made-up trips that stand for all of a town's. Each draw of a surrogate gives their places other ratings."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from ml.rating.study import RatingStudy
from optim.siting.instance import Floats, Indices, Instance

# So many trips keep the luck of a draw well below the doubt about the town.
USUAL_TRIPS = 4000
FEWEST_TRIPS_PER_SITE, MOST_TRIPS_PER_SITE = 20, 200


class TripForm(NamedTuple):
    """The respondents' trips that have one number of places and need them alike."""

    trips: Indices
    places: Indices  # trips × places of each
    copies: int  # how many made-up trips take this form


@dataclass(frozen=True, eq=False)
class TownTrips:
    """They have equal demand, and their own places. Their forms are in the shares of the respondents' demand."""

    study: RatingStudy
    instance: Instance
    forms: list[TripForm]  # none if no respondent has a trip. The made-up trips then have one place each

    @classmethod
    def of(cls, study: RatingStudy) -> Self:
        own = study.instance
        sites = max(len(own.site_ids), 1)
        count = int(np.clip(USUAL_TRIPS, FEWEST_TRIPS_PER_SITE * sites, MOST_TRIPS_PER_SITE * sites))
        forms = _forms(own, count)
        ends = np.ones(count, dtype=np.intp)
        needs_any = np.zeros(count, dtype=bool)
        if forms:
            counts = [form.copies for form in forms]
            ends = np.repeat([form.places.shape[1] for form in forms], counts)
            needs_any = np.repeat([own.needs_any[form.trips[0]] for form in forms], counts)
        place_count = int(ends.sum())
        starts = np.concatenate([[0], np.cumsum(ends)])
        instance = replace(
            own,
            place_ids=[""] * place_count,
            place_citizen=np.repeat(np.arange(len(ends)), ends),
            trip_places=sparse.csr_array((np.ones(place_count), np.arange(place_count), starts)),
            demand=np.full(len(ends), study.town_demand / len(ends)),
            needs_any=needs_any,
        )
        return cls(study, instance, forms)

    def models(self, trip_weights: Floats, rng: np.random.Generator) -> Indices:
        """For each made-up place, a respondent's place to take after. Their trips are drawn by `trip_weights`."""
        return np.concatenate(
            [form.places[systematic(trip_weights[form.trips], form.copies, rng)].ravel() for form in self.forms]
        )


def systematic(shares: Floats, count: int, rng: np.random.Generator) -> Indices:
    """Draw in rising order, so that each number appears as often as its share says, give or take one."""
    cumulative = np.cumsum(shares if shares.any() else np.ones(len(shares)))
    points = cumulative[-1] * (np.arange(count) + rng.random()) / count
    return np.searchsorted(cumulative, points, side="right").clip(max=len(shares) - 1)


def _forms(instance: Instance, count: int) -> list[TripForm]:
    total = instance.demand.sum()
    if total == 0:
        return []
    stops = instance.trip_places
    ends = np.diff(stops.indptr)
    needs_any = instance.needs_any & (ends > 1)
    forms = []
    for size, any_place in np.unique(np.column_stack([ends, needs_any]), axis=0):
        trips = np.flatnonzero((ends == size) & (needs_any == any_place))
        places = stops.indices[stops.indptr[trips, None] + np.arange(size)]
        if own_count := round(count * instance.demand[trips].sum() / total):
            forms.append(TripForm(trips, places, own_count))
    return forms
