"""The siting problem as it stands in a file."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator
from pydantic_core import PydanticCustomError

from optim.common.schema import Amount, Currency, Document, Id, Share, StrictModel, Text, Version, repeated_ids
from optim.common.sites import MOST_SITES, SiteStatus
from optim.errors import quoted

MOST_PLACES = 2_000_000
MOST_SIZES = 20
MOST_POINTS = 1_000_000
HEAVIEST_WEIGHT = 1e6

Goal = Literal["profit", "service"]
Metres = Annotated[float, Field(ge=-1e9, le=1e9)]
Points = Annotated[int, Field(ge=1, le=MOST_POINTS)]
Count = Annotated[int, Field(ge=0, le=MOST_POINTS)]
Weight = Annotated[float, Field(ge=0, le=HEAVIEST_WEIGHT)]


def _one_message(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    """A union would otherwise complain once for each of its forms."""
    try:
        return validate(value)
    except ValidationError:
        raise PydanticCustomError("minimum", "should be a whole number from 0, or one for each district") from None


Minimum = Annotated[Count | dict[str, Count], WrapValidator(_one_message)]


class Size(StrictModel):
    """Another size for a site, with its whole costs. For an existing site it is an enlargement."""

    points: Points
    capacity: Amount
    build_cost: Amount
    run_cost: Amount | None = Field(None, description="By default, the site's own.")


class Group(StrictModel):
    """Sites on one connection, which is paid for once if any of them is built or enlarged."""

    id: Id
    connection_cost: Amount
    max_points: Count | None = Field(None, description="Over all its open sites, existing ones included.")


class Site(StrictModel):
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
    capacity: Amount | None = Field(None, description="Uses per period. By default, no limit.")
    points: Points | None = Field(None, description="Of its own size. In a group, a site with none counts as 1.")
    sizes: list[Size] = Field(default_factory=list, max_length=MOST_SIZES)
    group: Id | None = None

    def size_faults(self) -> Iterator[str]:
        if self.sizes and self.capacity is None:
            yield "it has sizes, but no capacity at its own size. Add its capacity, or remove the sizes."
        seen = {self.points}
        for size in self.sizes:
            if size.points in seen:
                yield f"two of its sizes, its own included, have {size.points} points. Give each size once."
            elif self.status == "existing" and size.points < (self.points or 0):
                yield (
                    f"it exists with {self.points} points, so a size of {size.points} is no enlargement. "
                    "Remove that size."
                )
            seen.add(size.points)


class Place(StrictModel):
    """Somewhere a trip needs a station."""

    id: Id
    citizen: Id


class RatedPlace(Place):
    ratings: dict[str, Share] = Field(description="How well each site suits. An absent site is 0.")


class Trip(StrictModel):
    """Something a citizen does `demand` times a period."""

    id: Id
    citizen: Id
    demand: Amount
    places: list[Id] = Field(min_length=1)
    needs: Literal["all", "any"] = "all"


class SitingDocument(Document):
    """What problems and studies share: the money, the sites and the rules."""

    kind: str
    version: Version
    budget: Amount
    currency: Currency = None
    goal: Goal = "profit"
    prize: Amount | None = Field(None, description="The income from one use. Required for profit.")
    run_budget: Amount | None = Field(None, description="A cap on the running costs of all open sites.")
    sites: list[Site] = Field(max_length=MOST_SITES)
    groups: list[Group] = Field(default_factory=list, max_length=MOST_SITES)
    min_per_district: Minimum | None = Field(None, description="Open sites in every district, or in those named.")
    min_spacing: Amount | None = Field(None, description="Metres from a chosen candidate to any other open site.")
    max_citizen_demand: Annotated[Amount, Field(gt=0)] | None = Field(
        None, description="A citizen who claims more uses has all their trips scaled down to this."
    )
    weights: dict[str, Weight] = Field(default_factory=dict, description="By citizen. An absent citizen is 1.")

    def faults(self) -> Iterator[str]:
        if self.goal == "profit" and self.prize is None:
            yield 'prize: the profit goal needs the income from one use. Add it, or set "goal": "service".'
        yield from repeated_ids("sites", [site.id for site in self.sites])
        yield from repeated_ids("groups", [group.id for group in self.groups])
        yield from self._district_faults()
        first_axes, groups = None, {group.id for group in self.groups}
        for index, site in enumerate(self.sites):
            axes = [axis for axis in ("x", "y", "lat", "lon") if getattr(site, axis) is not None]
            where = f"sites[{index}] (id {quoted(site.id)})"
            yield from (f"{where}: {fault}" for fault in site.size_faults())
            if site.group is not None:
                yield from unknown_ids(where, "group", [site.group], groups)
            if axes not in (["x", "y"], ["lat", "lon"]):
                found = " and ".join(axes) or "none of them"
                yield f"{where}: give either x and y, or lat and lon. It has {found}."
            elif axes != (first_axes := first_axes or axes):
                yield (
                    f"{where}: has {' and '.join(axes)}, but earlier sites have "
                    f"{' and '.join(first_axes)}. Use one pair for all sites."
                )

    def _district_faults(self) -> Iterator[str]:
        if isinstance(self.min_per_district, dict):
            districts = {site.district for site in self.sites if site.district}
            for name in self.min_per_district:
                if name not in districts:
                    yield f"min_per_district: no site lies in the district {quoted(name)}. Correct or remove it."

    def weight_faults(self, citizens: Collection[str]) -> Iterator[str]:
        for name in self.weights:
            if name not in citizens:
                yield f"weights: unknown citizen {quoted(name)}. Correct the id, or remove the weight."


class Problem(SitingDocument):
    """Choose sites within a budget, knowing every rating."""

    kind: Literal["siting"]
    places: list[RatedPlace] = Field(max_length=MOST_PLACES)
    trips: list[Trip] = Field(max_length=MOST_PLACES)

    def faults(self) -> Iterator[str]:
        yield from super().faults()
        yield from trip_faults(self.places, self.trips)
        yield from self.weight_faults({place.citizen for place in self.places})
        site_ids = {site.id for site in self.sites}
        for index, place in enumerate(self.places):
            yield from unknown_ids(f"places[{index}].ratings", "site", place.ratings, site_ids)


def unknown_ids(field: str, noun: str, ids: Iterable[str], known: Collection[str]) -> Iterator[str]:
    """A fault for each of the ids that is not known."""
    for name in ids:
        if name not in known:
            yield f"{field}: unknown {noun} {quoted(name)}. Correct the id, or add it to {noun}s."


def trip_faults(places: Sequence[Place], trips: Sequence[Trip]) -> Iterator[str]:
    """The faults of places and trips: repeated ids, unknown places, and places of another citizen."""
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
