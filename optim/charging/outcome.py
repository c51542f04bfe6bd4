"""How a method ends."""

from dataclasses import dataclass

from optim.charging.curves import Vector
from optim.common.result import StopReason

# HiGHS may stop a little before its time limit. With fewer seconds left than this, the time has run out.
NO_TIME = 0.01


@dataclass(frozen=True, eq=False)
class Outcome:
    """No schedule and "proved" means that none exists."""

    schedule: Vector | None
    stopped: StopReason


TOO_LARGE = Outcome(None, "too large")
