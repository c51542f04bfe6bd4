"""Which method solves a siting problem, and for how long."""

import math
from dataclasses import dataclass

from optim.errors import InputError, one_of

METHODS = ("default", "lns", "milp", "assignment", "lns-published")
BASELINES = ("assignment", "lns-published")
DEFAULT_SECONDS = 60.0
MOST_THREADS = 256
# The default method gives the search at most this share of its time, and the proof the rest.
SEARCH_SHARE = 0.3


@dataclass(frozen=True)
class Settings:
    method: str = "default"
    seconds: float | None = None
    seed: int = 0
    threads: int = 1
    # Ends the default method's proof at the same point on every machine, which a time limit cannot.
    node_limit: int | None = None
    # With capacities, the proof ends once no plan can be better by more than this share.
    gap: float = 1e-6

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise InputError(f"seconds: should be a number above 0, not {self.seconds}.")
        if self.seed < 0:
            raise InputError(f"seed: should be 0 or more, not {self.seed}.")
        if not 1 <= self.threads <= MOST_THREADS:
            raise InputError(f"threads: should be from 1 to {MOST_THREADS}, not {self.threads}.")
