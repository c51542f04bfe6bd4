"""Which method solves a siting problem, and for how long."""

from dataclasses import dataclass

from optim.common.solve_options import check_options
from optim.siting import ABOUT

METHODS = tuple(ABOUT.methods)
BASELINES = ("assignment", "lns-published")
# They look for no bound.
HEURISTICS = ("lns", "lns-published")
# The default method gives the search at most this share of its time, and the proof the rest.
SEARCH_SHARE = 0.3
# With capacities, at most this share goes to a first plan that ignores them.
FIRST_PLAN_SHARE = 0.1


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
        check_options(METHODS, self.method, self.seconds, self.seed, self.threads)
