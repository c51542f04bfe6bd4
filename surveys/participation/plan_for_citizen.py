"""What a round's plan would do for one citizen."""

from collections.abc import Callable
from typing import NamedTuple

from django.db.models import Prefetch

from surveys.models import Answer, Citizen, Place, PlaceOutlook, Round, Site, Trip
from surveys.models.answers import RATING_WORDS
from surveys.participation.store_answer import latest_uses


class PlaceProspect(NamedTuple):
    name: str
    site: Site | None = None
    level: int | None = None  # from 0, for no site, to 4, for perfectly; none: not known
    said: bool = False  # by the citizen, and so no estimate

    @property
    def words(self) -> str:
        return str(RATING_WORDS.get((self.level or 0) / 4, ""))


class TripProspect(NamedTuple):
    trip: Trip
    places: list[PlaceProspect]

    @property
    def level(self) -> int | None:
        levels = [place.level for place in self.places if place.level is not None]
        whole = len(levels) == len(self.places)
        if self.trip.needs == Trip.Needs.ANY:
            return max(levels, default=0) if whole or any(levels) else None
        return min(levels, default=0) if whole or 0 in levels else None


def trip_prospects(citizen: Citizen, plan: Round) -> list[TripProspect]:
    """The round's outlook for each place, unless the citizen's own answers, as they stand now, say more."""
    planned = _planned(plan)
    outlooks = {
        outlook.place_id: outlook
        for outlook in PlaceOutlook.objects.filter(round=plan, place__citizen=citizen).select_related("site")
    }
    answers = list(Answer.objects.filter(place__citizen=citizen).select_related("site").order_by("pk"))

    def prospect(place: Place) -> PlaceProspect:
        own = [answer for answer in answers if answer.place_id == place.pk]
        ratings = {answer.site: answer.rating for answer in own if answer.site and not answer.superseded}
        options = [(rating, True, site) for site, rating in ratings.items() if planned(site)]
        outlook = outlooks.get(place.pk)
        if any(answer.superseded and plan.finished and answer.superseded > plan.finished for answer in own):
            outlook = None  # it rests on something that they have taken back
        if outlook and outlook.site and outlook.site not in ratings:
            options.append((outlook.rating, False, outlook.site))
        if not options:
            return PlaceProspect(place.name, level=0, said=outlook.said) if outlook else PlaceProspect(place.name)
        rating, said, site = max(options, key=lambda option: option[:2])
        level = int(4 * rating + 0.5)
        return PlaceProspect(place.name, site if level else None, level, said)

    trips = citizen.trips.order_by("pk").prefetch_related(Prefetch("places", Place.objects.order_by("pk")))
    return [TripProspect(trip, [prospect(place) for place in trip.places.all()]) for trip in trips]


def usage_prospects(citizen: Citizen, plan: Round) -> list[tuple[Site, float, bool]]:
    """Each site that the citizen would use, how often, and whether the plan has it."""
    uses, planned = latest_uses(citizen), _planned(plan)
    rows = [(site, uses[site.pk], planned(site)) for site in Site.objects.filter(pk__in=uses)]
    return sorted(rows, key=lambda row: (not row[2], -row[1]))


def _planned(plan: Round) -> Callable[[Site], bool]:
    # Old rounds name their sites only by id.
    chosen = {site.key or site.id for site in plan.results.chosen_sites}
    return lambda site: site.pk in chosen or (site.code in chosen and not site.retired)
