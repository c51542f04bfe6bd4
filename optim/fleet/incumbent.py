"""The best schedule of a solve."""

from optim.common.conclusion import PROVED_GAP
from optim.common.monitor import Monitor
from optim.fleet.charging import Charging, Schedule
from optim.fleet.instance import Assignment, Instance

# As a share of the cost. A smaller saving is rounding.
LEAST_SAVING = 1e-9


class Incumbent:
    """The cheapest feasible schedule that was offered. A method starts with one that serves the locked jobs."""

    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        self.instance, self.monitor = instance, monitor
        self.charging = Charging(instance, monitor)
        self._schedule: Schedule | None = None

    @property
    def schedule(self) -> Schedule:
        assert self._schedule is not None
        return self._schedule

    @property
    def cost(self) -> float:
        return self.schedule.cost

    @property
    def proved(self) -> bool:
        bound = self.monitor.bound
        return bound is not None and self.cost - bound <= PROVED_GAP * max(1.0, abs(self.cost))

    def is_beaten_by(self, schedule: Schedule) -> bool:
        return self._schedule is None or schedule.cost <= self.cost - LEAST_SAVING * (1 + abs(self.cost))

    def offer(self, schedule: Schedule) -> bool:
        """Keep a schedule with whole chargers if it is the best so far, and say whether it was."""
        if not (schedule.feasible and self.is_beaten_by(schedule)):
            return False
        self._schedule = schedule
        self.monitor.record(schedule.cost)
        return True

    def offer_assignment(self, assignment: Assignment) -> None:
        """Offer as much of an assignment as the site can charge."""
        self.offer(self.charging.repaired(self.charging.relaxed(assignment)))
