"""The siting problem as it stands in a file."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from optim.errors import quoted
from optim.schema import Amount, Document, Id, Record, Share, Text, Version, repeated_ids

MOST_SITES = 50_000
MOST_PLACES = 2_000_000

Goal = Literal["profit", "service"]
SiteStatus = Literal["candidate", "existing", "required", "excluded"]
Metres = Annotated[float, Field(ge=-1e9, le=1e9)]


class Site(Record):
    """Somewhere a station could be built. Give `x` and `y` in metres, or `lat` and `lon`."""

    id: Id
    name: Text | None = None
    x: Metres | None = None
    y: Metres | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    build_cost: Amount
    run_cost: Amount
    status: SiteStatus = "candidate"
    district: Text | None = None
    capacity: Amount | None = Field(None, description="Uses per period. Read, but not applied to plans.")


class Place(Record):
    """Somewhere a trip needs a station."""

    id: Id
    citizen: Id


class RatedPlace(Place):
    ratings: dict[str, Share] = Field(description="How well each site suits. An absent site is 0.")


class Trip(Record):
    """Something a citizen does `demand` times a period."""

    id: Id
    citizen: Id
    demand: Amount
    places: list[Id] = Field(min_length=1)
    needs: Literal["all", "any"] = "all"


class SitingDocument(Document):
    """What problems and studies share: the money and the sites."""

    kind: str
    version: Version
    budget: Amount
    goal: Goal = "profit"
    prize: Amount | None = Field(None, description="The income from one use. Required for profit.")
    run_budget: Amount | None = Field(None, description="A cap on the running costs of all open sites.")
    sites: list[Site] = Field(max_length=MOST_SITES)

    def faults(self) -> Iterator[str]:
        if self.goal == "profit" and self.prize is None:
            yield 'prize: the profit goal needs the income from one use. Add it, or set "goal": "service".'
        yield from repeated_ids("sites", [site.id for site in self.sites])
        first_axes = None
        for index, site in enumerate(self.sites):
            axes = [axis for axis in ("x", "y", "lat", "lon") if getattr(site, axis) is not None]
            where = f"sites[{index}] (id {quoted(site.id)})"
            if axes not in (["x", "y"], ["lat", "lon"]):
                found = " and ".join(axes) or "none of them"
                yield f"{where}: give either x and y, or lat and lon. It has {found}."
            elif axes != (first_axes := first_axes or axes):
                yield (
                    f"{where}: has {' and '.join(axes)}, but earlier sites have "
                    f"{' and '.join(first_axes)}. Use one pair for all sites."
                )


class Problem(SitingDocument):
    """Choose sites within a budget, knowing every rating."""

    kind: Literal["siting"]
    places: list[RatedPlace] = Field(max_length=MOST_PLACES)
    trips: list[Trip] = Field(max_length=MOST_PLACES)

    def faults(self) -> Iterator[str]:
        yield from super().faults()
        yield from trip_faults(self.places, self.trips)
        site_ids = {site.id for site in self.sites}
        for index, place in enumerate(self.places):
            yield from unknown_ids(f"places[{index}].ratings", "site", place.ratings, site_ids)


def unknown_ids(field: str, noun: str, ids: Iterable[str], known: Collection[str]) -> Iterator[str]:
    for name in ids:
        if name not in known:
            yield f"{field}: unknown {noun} {quoted(name)}. Correct the id, or add it to {noun}s."


def trip_faults(places: Sequence[Place], trips: Sequence[Trip]) -> Iterator[str]:
    yield from repeated_ids("places", [place.id for place in places])
    yield from repeated_ids("trips", [trip.id for trip in trips])
    owner = {place.id: place.citizen for place in places}
    for index, trip in enumerate(trips):
        yield from unknown_ids(f"trips[{index}].places", "place", trip.places, owner)
        for place in trip.places:
            if owner.get(place, trip.citizen) != trip.citizen:
                yield (
                    f"trips[{index}].places: the place {quoted(place)} belongs to the citizen "
                    f"{quoted(owner[place])}, not to {quoted(trip.citizen)}. Give each their own places."
                )
