"""What every plan says about itself, whichever optimiser made it."""

from typing import Any, Literal

from pydantic import Field

from optim.common.schema import Document, StrictModel, Version

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal[
    "proved", "close enough", "time limit", "no more gains", "node limit", "interrupted", "too large", "solver failed"
]


class TracePoint(StrictModel):
    """The best plan and bound at one moment of the search."""

    seconds: float
    objective: float | None
    bound: float | None


class Result(Document):
    kind: str
    version: Version = 1
    status: Status = "feasible"
    objective: float | None = None
    bound: float | None = None
    method: str = ""
    seed: int = 0
    seconds: float = 0.0
    reasons: list[str] = Field(default_factory=list)
    stopped: StopReason | None = None
    trace: list[TracePoint] = Field(default_factory=list)

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


class Verdict(StrictModel):
    """What `check` found."""

    valid: bool
    objective: float | None
    violations: list[str]
