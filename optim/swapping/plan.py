"""A battery swapping plan as it stands in a file."""

from typing import Literal

from pydantic import Field

from optim.common.result import Result
from optim.common.schema import Id, StrictModel


class Sent(StrictModel):
    route: Id
    site: Id
    period: int
    riders: float


class Plan(Result):
    kind: Literal["swapping"] = "swapping"
    slots: dict[Id, int] = Field(description="Of each station, existing ones included.")
    sent: list[Sent]
    served: float | None = Field(None, description="The riders who come, of those sent.")
