"""The default method: a bound that also yields prices, annealing at those prices, and exact charging."""

import math
from typing import NamedTuple

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.fleet.default.annealing import Annealing
from optim.fleet.default.lagrangian import Lagrangian
from optim.fleet.incumbent import Incumbent
from optim.fleet.instance import Instance
from optim.fleet.milp import solve_compact
from optim.linear.program import Options


class Stage(NamedTuple):
    """One ascent of the bound. Each starts where the one before ended, and smooths less or has more levels."""

    levels: int
    smoothing: float
    iterations: int
    share: float  # of the whole time, at most


# These give the annealing its prices.
FIRST_STAGES = (
    Stage(levels=24, smoothing=0.2, iterations=60, share=0.04),
    Stage(levels=24, smoothing=0.05, iterations=150, share=0.08),
    Stage(levels=24, smoothing=0.015, iterations=200, share=0.08),
)
# These only tighten the bound. If the annealing ends early, each may take one in so many of the seconds left.
LAST_STAGES = (
    Stage(levels=100, smoothing=0.015, iterations=300, share=0.07),
    Stage(levels=100, smoothing=0.004, iterations=500, share=0.08),
)
LAST_STAGE_ONE_IN = 3
# Up to these numbers of cars times jobs and cars times steps, the MILP can often finish the proof.
SMALL_CHOICES, SMALL_CHARGING = 400, 500
# Of the time left, for the annealing. A small problem gets one cycle, and leaves more to the MILP.
ANNEALING_SHARE, ANNEALING_SHARE_IF_SMALL = 0.85, 0.4
MOST_CYCLES = 100


def solve_default(incumbent: Incumbent, options: Options) -> StopReason:
    """Improve the incumbent and its bound, and say why that ended."""
    instance, monitor, jobs = incumbent.instance, incumbent.monitor, incumbent.instance.jobs
    seconds = monitor.remaining
    lagrangian = Lagrangian(instance, monitor)
    lagrangian.record_quick_bound()
    annealing = Annealing(incumbent, options.seed)
    if not instance.few_chargers:  # rounding to whole chargers could take the bound's time
        annealing.construct(priorities=jobs.penalty / (jobs.ready - jobs.start))
    for stage in FIRST_STAGES:
        lagrangian.improve(stage.levels, stage.smoothing, stage.iterations, stage.share * seconds)

    small = _is_small(instance)
    if (jobs.lock < 0).any():
        annealing.guide(lagrangian.prices, lagrangian.reduced_profits)
        annealing.construct(priorities=lagrangian.reduced_profits)
        share = ANNEALING_SHARE_IF_SMALL if small else ANNEALING_SHARE
        annealing.run(monitor.part(share * monitor.remaining), cycles=1 if small else MOST_CYCLES)

    for stage in LAST_STAGES:
        if not incumbent.proved:
            most = max(stage.share * seconds, monitor.remaining / LAST_STAGE_ONE_IN)
            lagrangian.improve(stage.levels, stage.smoothing, stage.iterations, most)
    if small and not incumbent.proved:
        return solve_compact(incumbent, options, cumulative=False, warm=True)
    return "no more gains" if monitor.remaining > 0 and not annealing.hurried else monitor.cut_short


def warm_up(incumbent: Incumbent) -> None:
    """Run the default's own kernels once, so that they are compiled."""
    Lagrangian(incumbent.instance, incumbent.monitor).improve(levels=4, smoothing=0.1, iterations=1, seconds=math.inf)
    Annealing(incumbent, seed=0).cool(Monitor(), tries=1)


def _is_small(instance: Instance) -> bool:
    fleet = len(instance.cars)
    return fleet * len(instance.jobs) <= SMALL_CHOICES and fleet * instance.steps <= SMALL_CHARGING
