"""Lower bounds on the cost. Each holds for every plan that `check` accepts."""

import math
from bisect import bisect_left
from functools import partial
from typing import NamedTuple

import numpy as np

from optim.buses.instance import BY_DEPOT, CAP, COST_DECIMALS, END, START, Floats, Instance
from optim.common.monitor import Monitor

ROUNDING = 1e-6  # of a bus or a charger
SUM_ERROR = 1e-9  # that a sum of duals may have, both as a share and in buses
LEAST_WORTH = 1e-12  # a charger that earns less earns nothing
COST_UNITS = 1e4  # costs with up to four decimals have a common step


class Cut(NamedTuple):
    """What duals on trips and on chargers' minutes prove about the buses and chargers of every plan:

    bus_worth · buses + Σ charger_worths[k] · chargers[k] ≥ trips_worth
    """

    bus_worth: float  # no block is worth more
    charger_worths: Floats  # by station: the duals of all its minutes
    trips_worth: float  # the duals of all trips


class Bounds:
    """Gathers what is known of the fleet and the chargers, and rounds it up to whole ones.

    For each fleet size it keeps the spend: the least that chargers must cost, which is infinite for too few buses.
    """

    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        self.instance = instance
        self.monitor = monitor
        self.named: dict[str, float] = {}  # each kind of bound, at the fleet sizes that no kind has ruled out
        self.best = 0.0
        self._fleets = np.arange(len(instance.trips) + 1)
        self._spend = np.zeros(len(self._fleets))
        self._spend_by_name: dict[str, Floats] = {}
        self._step = _common_step(instance.costs)

    @property
    def cheapest_fleet(self) -> int:
        """The fleet size at which the bound is lowest."""
        return int(np.argmin(self._fleets * self.instance.bus_cost + self._spend))

    def allow(self, buses: int, budget: float) -> bool:
        """Whether a plan may exist with this fleet and this budget for chargers."""
        return buses < len(self._spend) and self._spend[buses] <= budget and math.isfinite(self._spend[buses])

    def add_fleet(self, name: str, buses: int) -> None:
        """Note that no plan has fewer buses."""
        self._add(name, np.where(self._fleets < buses, np.inf, 0))

    def add_cost(self, name: str, cost: float) -> None:
        """Note that no plan costs less."""
        self._add(name, cost - self._fleets * self.instance.bus_cost)

    def add_cut(self, cut: Cut) -> None:
        """Note a Lagrangian bound: for each fleet size, chargers must earn the worth that its buses cannot."""
        costs = self.instance.costs
        caps = self.instance.net.stations[:, CAP]
        worths = cut.charger_worths
        left = cut.trips_worth * (1 - SUM_ERROR) - SUM_ERROR - max(cut.bus_worth, 0) * self._fleets
        earning = np.flatnonzero(worths > LEAST_WORTH)
        # Two bounds on the spend: the fewest whole chargers at the lowest cost, and a fractional knapsack.
        whole = np.ceil(left / worths.max() - ROUNDING) * costs[earning].min() if len(earning) else 0
        fractional = np.zeros(len(self._fleets))
        for station in earning[np.argsort(costs[earning] / worths[earning])]:
            bought = (left / worths[station]).clip(0, caps[station])
            left -= bought * worths[station]
            fractional += bought * costs[station]
        self._add("lagrangian", np.where(left > ROUNDING, np.inf, np.maximum(fractional, whole)))

    def add_overlap_and_energy(self) -> None:
        """Note the two published bounds: the most trips under way at once, and all batteries as one pool."""
        instance = self.instance
        net = instance.net
        changes_in_running = np.zeros(instance.horizon)
        changes_in_drain = np.zeros(instance.horizon)
        for column, sign in ((START, 1), (END, -1)):
            np.add.at(changes_in_running, net.trips[:, column], sign)
            np.add.at(
                changes_in_drain, net.trips[:, column], sign * net.use / (net.trips[:, END] - net.trips[:, START])
            )
        running = changes_in_running.cumsum()
        drain = changes_in_drain.cumsum()
        overlap = int(running.max())
        self.add_fleet("overlap", overlap)

        slow = instance.peak_rates[BY_DEPOT]
        fast = instance.peak_rates.max()

        def pool_lasts(buses: int, chargers: int) -> bool:
            """If every idle bus charges: at a fast charger while there is one, and otherwise as in the depot."""
            idle = buses - running
            spent = (drain - slow * idle - (fast - slow) * np.minimum(idle, chargers)).cumsum()
            below_full = spent - np.minimum.accumulate(spent.clip(max=0))
            return bool(below_full.max() <= buses * (1 - net.floor) + ROUNDING)

        spend = np.where(self._fleets < overlap, np.inf, 0)
        most_chargers = int(net.stations[1:, CAP].sum())
        for buses in range(overlap, len(spend)):
            choices = range(min(most_chargers, buses) + 1)
            chargers = bisect_left(choices, True, key=partial(pool_lasts, buses))
            if not chargers:
                break
            spend[buses] = chargers * instance.costs[1:].min() if chargers in choices else np.inf
        self._add("energy", spend)

    def _add(self, name: str, spend: Floats) -> None:
        spend = spend.clip(min=0)
        if self._step:
            spend = np.ceil(spend / self._step - ROUNDING) * self._step
        fleet_costs = self._fleets * self.instance.bus_cost
        self._spend = np.maximum(self._spend, spend)
        self._spend_by_name[name] = np.maximum(self._spend_by_name.get(name, 0), spend)
        possible = np.where(np.isfinite(self._spend), fleet_costs + self._spend_by_name[name], np.inf)
        self.named[name] = round(float(possible.min()), COST_DECIMALS)
        self.best = round(float((fleet_costs + self._spend).min()), COST_DECIMALS)
        self.monitor.record(bound=self.best)


def _common_step(costs: Floats) -> float:
    """What every sum of the costs is a multiple of, or 0."""
    units = costs * COST_UNITS
    if not np.allclose(units, units.round(), rtol=1e-13, atol=0):
        return 0.0
    return math.gcd(*map(int, units.round())) / COST_UNITS
