"""The plan file."""

from typing import Annotated, Literal

from pydantic import Field

from optim.common.result import Result
from optim.common.schema import LARGEST_AMOUNT, Amount


class Plan(Result):
    kind: Literal["charging"] = "charging"
    energy: dict[str, list[Annotated[float, Field(ge=-LARGEST_AMOUNT, le=LARGEST_AMOUNT)]]] = Field(
        default_factory=dict, description="By vehicle, the kWh drawn from the grid in every step."
    )
    short_kwh: dict[str, Amount] = Field(
        default_factory=dict, description="What a battery lacks of its target when the car leaves."
    )
