"""The default method under a rolling horizon: it plans again at each arrival."""

from functools import partial

import numpy as np

from optim.charging.curves import Vector
from optim.charging.default.search import cheapen, fill_all
from optim.charging.fair_shares import share_out
from optim.charging.instance import Instance
from optim.charging.rolling_horizon import roll
from optim.common.monitor import Monitor
from optim.linear.program import Options

# Of one plan's time, the most for finding any schedule that fills the cars.
FILLING_SHARE = 0.5


def solve_online(instance: Instance, monitor: Monitor, options: Options) -> Vector:
    """What the cars really draw under this method."""
    return roll(instance, partial(_replan, options=options), monitor)


def _replan(instance: Instance, monitor: Monitor, options: Options) -> Vector | None:
    instance = instance.needing_at_most(instance.within_reach())
    start = fill_all(instance, monitor.part(FILLING_SHARE * monitor.remaining), options).schedule
    if start is None:
        return share_out(instance, monitor, np.random.default_rng(options.seed))
    return cheapen(instance, start, monitor, options, prove=False).schedule
