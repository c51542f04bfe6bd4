"""The plan file."""

from typing import Literal

from pydantic import Field

from optim.common.result import Result
from optim.common.schema import Id, StrictModel
from optim.recharge.problem import MOST_VEHICLES

Cause = Literal["stay", "rate", "spots", "chargers", "power", "quota", "method"]


class Session(StrictModel):
    """One unbroken charge. Its end leaves out the changeover."""

    vehicle: Id
    facility: Id
    rate_kw: float = Field(ge=-1e12, le=1e12)
    start: int = Field(ge=-(10**9), le=10**9)
    end: int = Field(ge=-(10**9), le=10**9)
    charger: int | None = Field(None, description="Counted from 1 at each facility.")


class Rejection(StrictModel):
    vehicle: Id
    cause: Cause
    reason: str


class Plan(Result):
    kind: Literal["recharge"] = "recharge"
    sessions: list[Session] = Field(default_factory=list, max_length=2 * MOST_VEHICLES)
    rejected: list[Rejection] = Field(default_factory=list, max_length=2 * MOST_VEHICLES)
