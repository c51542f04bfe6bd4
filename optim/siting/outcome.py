"""What a method hands back, before it is written up as a plan."""

import math
from dataclasses import dataclass

from optim.common.result import StopReason
from optim.siting.instance import Choice


@dataclass(frozen=True)
class Outcome:
    """What one method found. `choice` is None if it found no plan."""

    choice: Choice | None
    stopped: StopReason
    bound: float = math.inf
