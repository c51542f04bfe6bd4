"""A battery swapping problem as it stands in a file."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from optim.common.schema import Amount, Currency, Document, Id, Share, StrictModel, Text, Version, repeated_ids
from optim.errors import quoted

MOST_SITES = 20_000
MOST_ROUTES = 200_000
MOST_PERIODS = 672
MOST_SLOTS = 100_000
MOST_RIDERS = 1e7
# Routes times periods, and pairs of a route and a site times periods: the solvers hold a number for each.
MOST_CELLS = 20_000_000

Slots = Annotated[int, Field(ge=0, le=MOST_SLOTS)]
Riders = Annotated[float, Field(ge=0, le=MOST_RIDERS)]
Metres = Annotated[float, Field(ge=-1e9, le=1e9)]


class Site(StrictModel):
    id: Id
    build_cost: Amount
    slot_cost: Amount
    max_slots: Slots = Field(description="Existing ones included.")
    existing_slots: Slots = Field(0, description="They cost nothing, and a site that has some needs no building.")
    module_slots: int = Field(1, ge=1, le=MOST_SLOTS, description="New slots come in modules of this many.")
    name: Text | None = None
    lat: float | None = Field(None, ge=-90, le=90)
    lon: float | None = Field(None, ge=-180, le=180)
    x: Metres | None = None
    y: Metres | None = None


class Route(StrictModel):
    id: Id
    demand: list[Riders] = Field(max_length=MOST_PERIODS, description="Riders who need a swap, in each period.")
    sites: dict[Id, Share] = Field(description="The share of the riders sent to a site who really come.")


class Problem(Document):
    kind: Literal["swapping"]
    version: Version
    currency: Currency = None
    periods: int = Field(ge=1, le=MOST_PERIODS)
    charge_periods: int = Field(ge=0, le=MOST_PERIODS, description="A battery blocks its slot for one period more.")
    min_served: Amount = Field(description="Riders, over all periods.")
    cyclic: bool = Field(False, description="Whether the last period is followed by the first.")
    period_minutes: float | None = Field(None, ge=1, le=1440, description="For clock times. Period 0 starts at 00:00.")
    sites: list[Site] = Field(max_length=MOST_SITES)
    routes: list[Route] = Field(max_length=MOST_ROUTES)

    def faults(self) -> Iterator[str]:
        yield from repeated_ids("sites", [site.id for site in self.sites])
        yield from repeated_ids("routes", [route.id for route in self.routes])
        for index, site in enumerate(self.sites):
            where = f"sites[{index}] (id {quoted(site.id)})"
            if site.existing_slots > site.max_slots:
                yield f"{where}: existing_slots is above max_slots, which includes them. Raise max_slots."
            if (site.lat is None) != (site.lon is None) or (site.x is None) != (site.y is None):
                yield f"{where}: has half a position. Give lat and lon, or x and y."
        known = {site.id for site in self.sites}
        for index, route in enumerate(self.routes):
            if len(route.demand) != self.periods:
                yield (
                    f"routes[{index}].demand (id {quoted(route.id)}): lists {len(route.demand)} figures. "
                    f"Give one for each of the {self.periods} periods."
                )
            for name in sorted(route.sites.keys() - known):
                yield f"routes[{index}].sites (id {quoted(route.id)}): unknown site {quoted(name)}. Add that site."
        cells = self.periods * (len(self.sites) + sum(max(1, len(route.sites)) for route in self.routes))
        if cells > MOST_CELLS:
            yield (
                f"routes: their sites times the periods come to {cells:,}, above the limit of {MOST_CELLS:,}. "
                "Use longer periods, or fewer routes or sites."
            )
