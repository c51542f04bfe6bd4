"""What a plan does for the citizens of a rating study, and for each of their places."""

import numpy as np
from scipy import sparse

from ml.common.coverage import BADLY, Service
from ml.formats import PlaceOffer
from ml.rating.evidence import Evidence
from ml.rating.study import NO_SITE, RatingStudy
from optim.siting.instance import Floats, Indices, Mask, Ratings, entry_rows
from optim.siting.valuation import Assessment


def service_of(study: RatingStudy, ratings: Ratings, chosen: Mask, assessments: list[Assessment]) -> Service:
    """Shares and loads are means over the assessments. Sites are named from `ratings`, the best single guess."""
    instance, stops, owner = study.instance, study.instance.trip_places, study.trip_citizen
    shape = (int(instance.place_citizen.max(initial=-1)) + 1, len(chosen))
    quality, served, loads = (
        np.mean([getattr(one, name) for one in assessments], axis=0) for name in ("quality", "served", "loads")
    )

    def by_citizen(shares: Floats | Mask | float) -> Floats:
        return np.bincount(owner, instance.demand * shares, shape[0]).astype(np.float64)

    def by_citizen_and_site(sites: Indices, wanted: Mask) -> sparse.csr_array:
        """The uses of the wanted stops, at the sites of their places. A trip counts once at a site."""
        wanted = wanted & (sites[stops.indices] != NO_SITE)
        cells = np.unique(trip_of_stop[wanted] * shape[1] + sites[stops.indices[wanted]])
        trips, columns = np.divmod(cells, max(shape[1], 1))
        return sparse.csr_array((instance.demand[trips], (owner[trips], columns)), shape=shape)

    trip_of_stop = entry_rows(stops)
    site, rating = best_sites(ratings, chosen)
    other_site, other_rating = best_sites(ratings, ~chosen & ~instance.excluded)
    # Draws place an unasked place anywhere, so nothing can be said of its trips.
    lacking = (quality < BADLY) & (stops @ (study.times_asked == 0) == 0)
    if_room = instance.trip_quality(ratings, chosen)[trip_of_stop]
    # Where the open sites suit but are full, any other site that suits would help.
    helped = (other_rating[stops.indices] >= BADLY) & ((rating[stops.indices] < BADLY) | (if_room >= BADLY))
    used = (if_room > 0) & (rating[stops.indices] >= if_room)
    answered, demand = np.bincount(instance.place_citizen, study.times_asked, shape[0]) > 0, by_citizen(1.0)
    return Service(
        answered=answered,
        heard=answered | (demand == 0),
        demand=demand,
        served=by_citizen(served),
        quality=by_citizen(quality),
        lacking=by_citizen(lacking),
        wishes=by_citizen_and_site(other_site, lacking[trip_of_stop] & helped),
        loads=loads,
        users=(by_citizen_and_site(site, used) > 0).sum(axis=0),
    )


def offers_to_places(study: RatingStudy, evidence: Evidence, ratings: Ratings, chosen: Mask) -> list[PlaceOffer]:
    """For each place that has an answer. Among equal ratings, one that the citizen gave comes first."""
    (guessed_site, guess), (named_site, given) = best_sites(ratings, chosen), best_sites(evidence.known, chosen)
    site = np.where(given >= guess, named_site, guessed_site)
    said = np.where(site == NO_SITE, evidence.open_count(chosen) == 0, given >= guess)
    names, places = [*study.instance.site_ids, None], np.flatnonzero(study.times_asked)
    rows = zip(places.tolist(), site[places].tolist(), guess[places].tolist(), said[places].tolist(), strict=True)
    return [PlaceOffer(study.instance.place_ids[place], names[at], rating, own) for place, at, rating, own in rows]


def best_sites(ratings: Ratings, among: Mask) -> tuple[Indices, Floats]:
    """Each place's best site among these and its rating, or `NO_SITE` and 0."""
    entries = np.flatnonzero(among[ratings.indices] & (ratings.data > 0))
    entries = entries[np.argsort(-ratings.data[entries], kind="stable")]
    places, first = np.unique(entry_rows(ratings)[entries], return_index=True)
    site, rating = np.full(ratings.shape[0], NO_SITE), np.zeros(ratings.shape[0])
    site[places], rating[places] = ratings.indices[entries[first]], ratings.data[entries[first]]
    return site, rating
