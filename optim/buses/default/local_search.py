"""Local search on blocks: choose a fleet and chargers that cost less than the best plan, and try to make do."""

import numpy as np

from optim.buses.bounds import Bounds
from optim.buses.default.moves import SOC, State, Weights, anneal, set_up, trouble
from optim.buses.instance import CAP, END, NONE, ORIGIN, START, STRAIGHT, TO, Floats, Instance, Network, can_follow
from optim.buses.matching import with_a_bus_less
from optim.buses.schedules import NEXT, bus_count, cost_of, is_feasible
from optim.common.compiled import Ints, kernel, random_state
from optim.common.monitor import Monitor

NEIGHBOURS = 20
# Weights are for the energy of an average trip. That of trouble rises through an attempt, in place of cooling.
FIRST_WEIGHT, LAST_WEIGHT, EMPTY_RUNNING, CHARGING = 5.0, 300.0, 6.0, 1.0
STAGES, MOST_STEPS_AT_ONCE = 40, 50_000


class Search:
    def __init__(self, table: Instance, start: Ints, bounds: Bounds, monitor: Monitor, seed: int) -> None:
        self.table, self.net, self.bounds, self.monitor = table, table.net, bounds, monitor
        self.best: Ints | None = None
        self.cost = np.inf
        self._latest = start
        self._random, self._bits = np.random.default_rng(seed), random_state([seed])
        self._unit = max(float(self.net.use.mean()), 1e-3)
        self._near = np.full((len(start), NEIGHBOURS), NONE, np.int32)
        _find_neighbours(self.net, self._near, np.zeros(NEIGHBOURS))
        self.offer(start)

    @property
    def proved(self) -> bool:
        return self.cost <= self.bounds.best * (1 + 1e-7)

    def offer(self, schedule: Ints) -> bool:
        cost = cost_of(self.table, schedule)
        if cost >= self.cost or not is_feasible(self.table, schedule):
            return False
        self.best, self._latest, self.cost = schedule, schedule, cost
        self.monitor.record(cost)
        return True

    def descend(self, steps_a_trip: int, monitor: Monitor) -> bool:
        """Until each fleet near the best has failed once with this effort. Returns whether anything was gained."""
        before, failed = self.cost, set[int]()
        while monitor.remaining > 0 and not self.proved:
            now = bus_count(self._latest)
            fleets = (now - 1, now, now + 1) if self.best is not None else (now, min(2 * now, len(self._latest)))
            hopeful = [
                buses for buses in fleets if buses not in failed and self.bounds.allow(buses, self._budget(buses))
            ]
            if not hopeful:
                break
            if not self._attempt(self._latest, hopeful[0], steps_a_trip, monitor):
                failed.add(hopeful[0])
        return self.cost < before

    def improve(self, schedule: Ints, steps_a_trip: int, monitor: Monitor) -> None:
        """From a schedule that another method found."""
        self.offer(schedule)
        buses = bus_count(schedule)
        if not self.proved and self.bounds.allow(buses, self._budget(buses)):
            self._attempt(schedule, buses, steps_a_trip, monitor)

    def _budget(self, buses: int) -> float:
        """For chargers, if the plan is to be cheaper."""
        return self.cost * (1 - 1e-7) - buses * self.table.bus_cost

    def _attempt(self, schedule: Ints, buses: int, steps_a_trip: int, monitor: Monitor) -> bool:
        while bus_count(schedule) > buses:
            if (fewer := with_a_bus_less(self.net, schedule, self._random)) is None:
                return False
            schedule = fewer
        state, budget = self._state(schedule, buses), self._budget(buses)
        liking = self._random.lognormal(0, 0.5, len(state.built))
        steps = max(steps_a_trip * len(schedule) // STAGES, 50)
        for stage, weight in enumerate(np.geomspace(FIRST_WEIGHT, LAST_WEIGHT, STAGES).tolist()):
            if stage < STAGES // 2:
                state.built[:] = self._share_out(state.load, budget, liking)
            for done in range(0, steps, MOST_STEPS_AT_ONCE):
                if monitor.remaining <= 0:
                    return False
                anneal(
                    self.net,
                    state,
                    self._near,
                    self._weights(weight),
                    min(steps - done, MOST_STEPS_AT_ONCE),
                    self._bits,
                )
                if trouble(self.net, state) == 0:
                    return self.offer(state.links[: len(schedule), :4].copy())
        return False

    def _weights(self, weight: float) -> Weights:
        return Weights(weight / self._unit, EMPTY_RUNNING / self._unit, CHARGING / self._unit)

    def _state(self, schedule: Ints, buses: int) -> State:
        trips, stations = len(schedule), self.net.stations
        links = np.tile(np.array([NONE, STRAIGHT, 0, 0, NONE, 0, 0], np.int32), (trips + buses, 1))
        links[:trips, :4] = schedule
        firsts = np.setdiff1d(np.arange(trips), schedule[:, NEXT])
        links[trips : trips + len(firsts), NEXT] = firsts
        figures, load = np.zeros((len(links), 3)), np.zeros((len(stations), self.table.horizon), np.int32)
        figures[:, SOC] = self.net.floor
        state = State(links, figures, np.zeros(buses), load, stations[:, CAP].copy(), np.zeros((4, 7), np.int32))
        set_up(self.net, state, self._weights(FIRST_WEIGHT), self._bits)
        return state

    def _share_out(self, load: Ints, budget: float, liking: Floats) -> Ints:
        """The chargers that the budget buys, those first that would be busiest for their cost."""
        costs, caps = self.table.costs, self.net.stations[:, CAP]
        built, wishes = np.where(costs > 0, 0, caps).astype(np.int32), []
        for station in np.flatnonzero(costs).tolist():
            busy = np.bincount(load[station])[:0:-1].cumsum()[::-1].tolist()
            worth = liking[station] / costs[station]
            wishes += [(minutes * worth, station) for minutes in [*busy, 0.5, 0.1, 0.02, 0.004][: caps[station]]]
        for _, station in sorted(wishes, reverse=True):
            if costs[station] <= budget:
                built[station] += 1
                budget -= costs[station]
        return built


@kernel
def _find_neighbours(net: Network, near: Ints, distances: Floats) -> None:
    """For each trip, those that follow it with the least loss of time, empty running counted twice over."""
    for first in range(len(near)):
        found = 0
        for second in range(first + 1, len(near)):
            layover = net.trips[second, START] - net.trips[first, END]
            if found == len(distances) and layover >= distances[-1]:
                break
            if not can_follow(net, first, second):
                continue
            distance = layover + 2.0 * net.minutes[net.trips[first, TO], net.trips[second, ORIGIN]]
            if found == len(distances) and distance >= distances[-1]:
                continue
            found = min(found + 1, len(distances))
            at = found - 1
            while at > 0 and distances[at - 1] > distance:
                distances[at], near[first, at] = distances[at - 1], near[first, at - 1]
                at -= 1
            distances[at], near[first, at] = distance, second
