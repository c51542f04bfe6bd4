"""Lower bounds on the cost. Each holds for every plan that `check` accepts."""

import math
from bisect import bisect_left
from functools import partial

import numpy as np

from optim.buses.instance import CAP, END, START, Floats, Instance
from optim.common.monitor import Monitor

ROUNDING = 1e-6  # of a bus or a charger


class Bounds:
    """Gathers what is known of the fleet and the chargers, and rounds it up to whole ones.

    Prices on trips and on chargers' minutes give a cut: if no block is worth more than w, and a charger at site k
    earns m_k in the day, then w · buses + Σ m_k · chargers_k is at least the worth of all trips.
    """

    def __init__(self, table: Instance, monitor: Monitor) -> None:
        self.table, self.monitor = table, monitor
        self.named: dict[str, float] = {}
        self.best = 0.0
        self._fleets = np.arange(len(table.trips) + 1)
        self._spend = np.zeros(len(self._fleets))  # by fleet, the least that its chargers cost
        self._by_name: dict[str, Floats] = {}
        self._step = _common_step(table.costs)

    @property
    def cheapest_fleet(self) -> int:
        return int(np.argmin(self._fleets * self.table.bus_cost + self._spend))

    def allow(self, buses: int, budget: float) -> bool:
        return buses < len(self._spend) and self._spend[buses] <= budget and math.isfinite(self._spend[buses])

    def add_fleet(self, name: str, buses: int) -> None:
        self._add(name, np.where(self._fleets < buses, np.inf, 0))

    def add_cost(self, name: str, cost: float) -> None:
        self._add(name, cost - self._fleets * self.table.bus_cost)

    def add_cut(self, name: str, bus_worth: float, charger_worth: Floats, needed: float) -> None:
        costs, caps = self.table.costs, self.table.net.stations[:, CAP]
        left, spend = needed * (1 - 1e-9) - 1e-9 - max(bus_worth, 0) * self._fleets, np.zeros(len(self._fleets))
        earning = np.flatnonzero(charger_worth > 1e-12)
        fewest = np.ceil(left / charger_worth.max() - ROUNDING) * costs[earning].min() if len(earning) else 0
        for station in earning[np.argsort(costs[earning] / charger_worth[earning])]:
            bought = (left / charger_worth[station]).clip(0, caps[station])
            left, spend = left - bought * charger_worth[station], spend + bought * costs[station]
        self._add(name, np.where(left > ROUNDING, np.inf, np.maximum(spend, fewest)))

    def add_published(self) -> None:
        """The most trips under way at once, and the energy bounds: all batteries as one pool."""
        table, net = self.table, self.table.net
        running, drain = np.zeros(table.horizon), np.zeros(table.horizon)
        for column, sign in ((START, 1), (END, -1)):
            np.add.at(running, net.trips[:, column], sign)
            np.add.at(drain, net.trips[:, column], sign * net.use / (net.trips[:, END] - net.trips[:, START]))
        running, drain = running.cumsum(), drain.cumsum()
        overlap, slow, fast = int(running.max()), table.peak_rates[0], table.peak_rates.max()
        self.add_fleet("overlap", overlap)

        def lasts(buses: int, chargers: int) -> bool:
            idle = buses - running
            spent = (drain - slow * idle - (fast - slow) * np.minimum(idle, chargers)).cumsum()
            return bool((spent - np.minimum.accumulate(spent.clip(max=0))).max() <= buses * (1 - net.floor) + ROUNDING)

        spend, room = np.where(self._fleets < overlap, np.inf, 0), int(net.stations[1:, CAP].sum())
        for buses in range(overlap, len(spend)):
            choices = range(min(room, buses) + 1)
            chargers = bisect_left(choices, True, key=partial(lasts, buses))
            if not chargers:
                break
            spend[buses] = chargers * table.costs[1:].min() if chargers in choices else np.inf
        self._add("energy", spend)

    def _add(self, name: str, spend: Floats) -> None:
        spend = spend.clip(min=0)
        if self._step:
            spend = np.ceil(spend / self._step - ROUNDING) * self._step
        buses = self._fleets * self.table.bus_cost
        self._spend = np.maximum(self._spend, spend)
        self._by_name[name] = np.maximum(self._by_name.get(name, 0), spend)
        possible = np.where(np.isfinite(self._spend), buses + self._by_name[name], np.inf)
        self.named[name] = round(float(possible.min()), 9)
        self.best = round(float((buses + self._spend).min()), 9)
        self.monitor.record(bound=self.best)


def _common_step(costs: Floats) -> float:
    """What every sum of the costs is a multiple of, or 0."""
    whole = (costs * 1e4).round()
    return math.gcd(*map(int, whole)) / 1e4 if np.allclose(costs * 1e4, whole, rtol=1e-13, atol=0) else 0.0
