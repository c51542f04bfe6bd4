"""What a method hands back, before it is written up as a plan."""

import math
from dataclasses import dataclass, replace

from optim.common.result import StopReason
from optim.siting.instance import Choice


@dataclass(frozen=True)
class Outcome:
    """What one method found. `choice` is None if it found no plan."""

    choice: Choice | None
    stopped: StopReason
    bound: float = math.inf

    @property
    def plan(self) -> Choice:
        """The choice of a method that always has one."""
        assert self.choice is not None
        return self.choice

    def unproved(self) -> "Outcome":
        """The same, for when its proof was of a simpler problem."""
        return replace(self, stopped="no more gains") if self.stopped == "proved" else self
