"""A fleet plan."""

from typing import Annotated, Literal

from pydantic import Field

from optim.common.result import Result
from optim.common.schema import LARGEST_AMOUNT, StrictModel

Cause = Literal["features", "battery", "busy", "charge", "site", "cost", "search"]
CAUSES: dict[Cause, str] = {
    "features": "no car is equipped",
    "battery": "too far for any battery",
    "busy": "no car is free",
    "charge": "too little time to charge",
    "site": "the site's limits",
    "cost": "dearer than the penalty",
    "search": "the search ended",
}


class Unserved(StrictModel):
    """Why a booking was left, with every other booking staying where the plan has it."""

    cause: Cause
    reason: str


class Costs(StrictModel):
    """The objective is `unserved + grid - surplus + empty`."""

    unserved: float
    grid: float
    surplus: float
    empty: float
    served: int
    grid_kwh: float
    surplus_kwh: float

    @property
    def total(self) -> float:
        return self.unserved + self.grid - self.surplus + self.empty


class Plan(Result):
    kind: Literal["fleet"] = "fleet"
    assignment: dict[str, str | None] = Field(default_factory=dict)
    energy: dict[str, list[Annotated[float, Field(ge=-LARGEST_AMOUNT, le=LARGEST_AMOUNT)]]] = Field(
        default_factory=dict
    )
    unserved: dict[str, Unserved] = Field(default_factory=dict)
    costs: Costs | None = None
    first_come: Costs | None = Field(None, description="Of first-come assignment with charging on arrival.")
