"""What a round's plan would do for one citizen."""

from typing import NamedTuple

from django.db.models import Prefetch

from surveys.models import Answer, Citizen, Place, PlaceOutlook, Round, Site, Trip
from surveys.models.answers import RATING_WORDS
from surveys.participation.site_catalogue import SiteCatalogue
from surveys.participation.standing_choices import PlaceChoices, choices_by_place
from surveys.participation.store_answer import latest_uses

# Pages give a rating as a level, from 0 for no site to this for "perfectly".
TOP_LEVEL = 4
# An estimate that sits on its cap may be stored a hair above it.
ROUNDING = 1e-6


class PlaceService(NamedTuple):
    """How well the plan serves one place, and with which site."""

    name: str
    site: Site | None = None
    level: int | None = None  # none: not known
    said: bool = False  # by the citizen, and so no estimate

    @property
    def words(self) -> str:
        return str(RATING_WORDS.get((self.level or 0) / TOP_LEVEL, ""))


class TripService(NamedTuple):
    """How well the plan serves one trip."""

    trip: Trip
    places: list[PlaceService]

    @property
    def level(self) -> int | None:
        """That of its best place if any one will do, and else of its worst. None if unknown places leave it open."""
        levels = [place.level for place in self.places if place.level is not None]
        all_known = len(levels) == len(self.places)
        if self.trip.needs == Trip.Needs.ANY:
            return max(levels, default=0) if all_known or any(levels) else None
        return min(levels, default=0) if all_known or 0 in levels else None


class SiteUse(NamedTuple):
    """A site that the citizen of a usage study would use."""

    site: Site
    per_week: float
    planned: bool


class _RatedSite(NamedTuple):
    site: Site
    rating: float
    said: bool


def sites_still_planned(plan: Round) -> dict[str, Site]:
    """The plan's sites as they are now, by id, less those that were excluded, moved or deleted since its round."""
    keys = {site.id: site.key for site in plan.results.chosen_sites}
    offered = Site.objects.offered().filter(study=plan.study_id, code__in=keys)
    # A round of the first release kept no keys, so it cannot tell that a site has moved.
    return {site.code: site for site in offered if keys[site.code] in (None, site.pk)}


def trip_services(citizen: Citizen, plan: Round) -> list[TripService]:
    """How well a plan serves each of a citizen's trips.

    A place gets the round's outlook for it, unless the citizen's own answers, as they stand now, say more.
    """
    planned = _planned_sites(plan)
    own_outlooks = PlaceOutlook.objects.filter(round=plan, place__citizen=citizen).select_related("site")
    # Where a place's best site has left the plan, the round did not note which is the next best.
    outlooks = {each.place_id: each for each in own_outlooks if each.site_id is None or each.site_id in planned}
    standing = choices_by_place(citizen, SiteCatalogue.of(citizen.study))
    taken_back = Answer.objects.filter(place__citizen=citizen, superseded__gt=plan.launched)
    outdated = set(taken_back.values_list("place", flat=True))

    def service_at(place: Place) -> PlaceService:
        outlook = None if place.pk in outdated else outlooks.get(place.pk)
        return _place_service(standing.get(place.pk) or PlaceChoices(place), outlook, planned)

    trips = citizen.trips.order_by("pk").prefetch_related(Prefetch("places", Place.objects.order_by("pk")))
    return [TripService(trip, [service_at(place) for place in trip.places.all()]) for trip in trips]


def _place_service(standing: PlaceChoices, outlook: PlaceOutlook | None, planned: set[int]) -> PlaceService:
    place = standing.place
    ratings = standing.ratings
    if outlook and outlook.site_id and outlook.rating > ratings.cap(outlook.site_id) + ROUNDING:
        outlook = None  # an answer since the round rules it out
    options = [
        _RatedSite(choice.answer.site, choice.counted, said=not choice.overturned)
        for choice in standing.choices
        if choice.answer.site and choice.answer.site_id in planned
    ]
    if outlook and outlook.site and outlook.site_id not in ratings.rated:
        options.append(_RatedSite(outlook.site, outlook.rating, said=False))
    if options:
        best = max(options, key=lambda option: (option.rating, option.said))
        level = int(TOP_LEVEL * best.rating + 0.5)  # halves round up
        return PlaceService(place.name, best.site if level else None, level, best.said)
    if planned and all(ratings.cap(site) == 0 for site in planned):
        return PlaceService(place.name, level=0, said=True)
    if outlook:
        return PlaceService(place.name, level=0, said=outlook.said)
    return PlaceService(place.name)


def site_uses(citizen: Citizen, plan: Round) -> list[SiteUse]:
    """Each site that a citizen would use, with those of the plan first, and then the most used."""
    per_week = latest_uses(citizen)
    planned = _planned_sites(plan)
    uses = [SiteUse(site, per_week[site.pk], site.pk in planned) for site in Site.objects.filter(pk__in=per_week)]
    return sorted(uses, key=lambda use: (not use.planned, -use.per_week))


def _planned_sites(plan: Round) -> set[int]:
    return {site.pk for site in sites_still_planned(plan).values()}
