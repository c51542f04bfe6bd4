"""The best schedule of a solve."""

import math

from optim.common.conclusion import PROVED_GAP
from optim.common.monitor import Monitor
from optim.recharge.instance import Instance, Longs, broken_promises, empty_schedule, profits

# In full charges. A smaller gain is rounding.
LEAST_GAIN = 1e-9


class Incumbent:
    """Of two schedules, the better one breaks fewer promises. Only one that breaks none is a plan."""

    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        self.instance, self.monitor = instance, monitor
        self.schedule = empty_schedule(instance)
        self.broken = math.inf  # promises
        self.profit = 0.0
        self.most_promises = int(instance.required.sum())  # a bound on how many can be kept

    @property
    def found(self) -> bool:
        return self.broken == 0

    @property
    def proved(self) -> bool:
        bound = self.monitor.bound
        return self.found and bound is not None and bound - self.profit <= PROVED_GAP * max(1.0, self.profit)

    def offer(self, schedule: Longs) -> bool:
        """Keep a schedule if it is the best so far, and say whether it was."""
        broken = len(broken_promises(self.instance, schedule))
        profit = float(profits(self.instance, schedule).sum())
        better = broken < self.broken or (broken == self.broken and profit - LEAST_GAIN > self.profit)
        if not better:
            return False
        self.schedule, self.broken, self.profit = schedule.copy(), broken, profit
        if self.found:
            self.monitor.record(profit)
        return True
