"""What each bus does all day, and the chargers to build."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from optim.buses.problem import LAST_MINUTE, MOST_TRIPS
from optim.common.result import Result
from optim.common.schema import Id, StrictModel, Text

Moment = Annotated[int, Field(ge=-2 * LAST_MINUTE, le=3 * LAST_MINUTE)]
NEEDS = {"trip": {"trip"}, "deadhead": {"from", "to"}, "charge": {"charger"}}


class Activity(StrictModel):
    """A charge spans the time in which energy flows. Connecting comes before it, and holds the charger too."""

    type: Literal["trip", "deadhead", "charge"]
    start: Moment
    end: Moment
    trip: Id | None = Field(None, exclude_if=lambda value: value is None)
    origin: Id | None = Field(None, alias="from", exclude_if=lambda value: value is None)
    to: Id | None = Field(None, exclude_if=lambda value: value is None)
    charger: Id | None = Field(None, exclude_if=lambda value: value is None)


class SweepPoint(StrictModel):
    """The best plan found with another battery. It has no figures if none was found."""

    battery_kwh: float
    buses: int | None = None
    chargers: int | None = None
    cost: float | None = None
    bound: float | None = None


class Plan(Result):
    kind: Literal["buses"] = "buses"
    chargers: dict[Id, Annotated[int, Field(ge=0, le=10**6)]] = Field(default_factory=dict)
    blocks: list[list[Activity]] = Field(default_factory=list, max_length=2 * MOST_TRIPS)
    date: Text | None = None
    bounds: dict[str, float] = Field(default_factory=dict)
    sweep: list[SweepPoint] = Field(default_factory=list)

    def faults(self) -> Iterator[str]:
        for bus, block in enumerate(self.blocks):
            for index, step in enumerate(block):
                given = {"trip": step.trip, "from": step.origin, "to": step.to, "charger": step.charger}
                for name in sorted(name for name in NEEDS[step.type] if given[name] is None):
                    yield f"blocks[{bus}][{index}].{name}: a {step.type} needs this field. Add it."
