"""Local search on blocks: choose a fleet and chargers that cost less than the incumbent, and try to make do."""

import numpy as np

from optim.buses.default.annealing import anneal, start_state
from optim.buses.default.neighbours import nearest_followers
from optim.buses.default.state import Weights, schedule_in, violation
from optim.buses.incumbent import Incumbent
from optim.buses.instance import CAP, Floats
from optim.buses.matching import with_a_bus_less
from optim.buses.schedules import bus_count
from optim.common.compiled import Ints, random_state
from optim.common.conclusion import PROVED_GAP
from optim.common.monitor import Monitor

# Weights are for the energy of an average trip. That of violations rises through an attempt, in place of cooling.
FIRST_VIOLATION_WEIGHT = 5.0
LAST_VIOLATION_WEIGHT = 300.0
DEADHEAD_WEIGHT = 6.0
CHARGING_WEIGHT = 1.0
LEAST_TRIP_ENERGY = 1e-3  # of a battery: trips of no length must not make the weights infinite

STAGES = 40  # of an attempt, each at one weight
STAGES_THAT_MOVE_CHARGERS = STAGES // 2  # after these, the blocks get time to settle around the chargers
LEAST_MOVES_PER_STAGE = 50
MOVES_BETWEEN_CHECKS = 50_000  # of the time, and of whether the blocks are feasible

# Each attempt favours some sites at random, so that the next one tries other chargers. The sigma of a lognormal.
SITE_BIAS_SIGMA = 0.5
# The minutes of use credited to further chargers that no bus asks for yet, so that spare money is spread over sites.
SPARE_CHARGER_MINUTES = (0.5, 0.1, 0.02, 0.004)


class LocalSearch:
    def __init__(self, incumbent: Incumbent, start: Ints, seed: int) -> None:
        self.incumbent = incumbent
        self.instance = incumbent.instance
        self.net = incumbent.instance.net
        self._start = start
        self._random = np.random.default_rng(seed)
        self._kernel_random = random_state([seed])
        self._trip_energy = max(float(self.net.use.mean()), LEAST_TRIP_ENERGY)
        self._neighbours = nearest_followers(self.net)

    def descend(self, moves_per_trip: int, monitor: Monitor) -> None:
        """Look for cheaper plans, until each fleet size near the incumbent's has failed once with so many moves."""
        failed: set[int] = set()
        while monitor.remaining > 0 and not self.incumbent.proved:
            if (schedule := self.incumbent.schedule) is not None:
                buses = bus_count(schedule)
                fleets = [buses - 1, buses, buses + 1]
            else:
                schedule = self._start
                buses = bus_count(schedule)
                fleets = [buses, min(2 * buses, len(schedule))]  # any plan will do, and spare buses make one easier
            untried = [fleet for fleet in fleets if fleet not in failed and self._could_gain(fleet)]
            if not untried:
                return
            if not self._attempt(schedule, untried[0], moves_per_trip, monitor):
                failed.add(untried[0])

    def repair(self, schedule: Ints, moves_per_trip: int, monitor: Monitor) -> None:
        """Try to get a cheaper plan out of a schedule that another method found, with the same fleet."""
        self.incumbent.offer(schedule)
        buses = bus_count(schedule)
        if not self.incumbent.proved and self._could_gain(buses):
            self._attempt(schedule, buses, moves_per_trip, monitor)

    def _could_gain(self, buses: int) -> bool:
        return self.incumbent.bounds.allow(buses, self._charger_budget(buses))

    def _charger_budget(self, buses: int) -> float:
        """What is left for chargers, if the plan is to be cheaper than the incumbent."""
        return self.incumbent.cost * (1 - PROVED_GAP) - buses * self.instance.bus_cost

    def _attempt(self, schedule: Ints, buses: int, moves_per_trip: int, monitor: Monitor) -> bool:
        """Anneal with this fleet until nothing is violated. Returns whether that gave a new incumbent."""
        while bus_count(schedule) > buses:
            if (fewer := with_a_bus_less(self.net, schedule, self._random)) is None:
                return False
            schedule = fewer
        state = start_state(self.instance, schedule, buses, self._weights(FIRST_VIOLATION_WEIGHT), self._kernel_random)
        budget = self._charger_budget(buses)
        site_bias = self._random.lognormal(0, SITE_BIAS_SIGMA, len(state.built))
        moves_per_stage = max(moves_per_trip * len(schedule) // STAGES, LEAST_MOVES_PER_STAGE)
        violation_weights = np.geomspace(FIRST_VIOLATION_WEIGHT, LAST_VIOLATION_WEIGHT, STAGES).tolist()

        for stage, violation_weight in enumerate(violation_weights):
            weights = self._weights(violation_weight)
            if stage < STAGES_THAT_MOVE_CHARGERS:
                state.built[:] = self._buy_chargers(state.load, budget, site_bias)
            for done in range(0, moves_per_stage, MOVES_BETWEEN_CHECKS):
                if monitor.remaining <= 0:
                    return False
                moves = min(moves_per_stage - done, MOVES_BETWEEN_CHECKS)
                anneal(self.net, state, self._neighbours, weights, moves, self._kernel_random)
                if violation(self.net, state) == 0:
                    return self.incumbent.offer(schedule_in(self.net, state))
        return False

    def _weights(self, violation_weight: float) -> Weights:
        return Weights(
            violation=violation_weight / self._trip_energy,
            deadhead=DEADHEAD_WEIGHT / self._trip_energy,
            charging=CHARGING_WEIGHT / self._trip_energy,
        )

    def _buy_chargers(self, load: Ints, budget: float, site_bias: Floats) -> Ints:
        """By station, the chargers that the budget buys: those first that would be busiest for their cost."""
        costs = self.instance.costs
        caps = self.net.stations[:, CAP]
        candidates = []
        for station in np.flatnonzero(costs).tolist():
            busy_minutes = [*_busy_minutes(load[station]), *SPARE_CHARGER_MINUTES][: caps[station]]
            merit_per_minute = site_bias[station] / costs[station]
            candidates += [(minutes * merit_per_minute, station) for minutes in busy_minutes]

        built = np.where(costs > 0, 0, caps).astype(np.int32)  # free chargers are all built
        for _merit, station in sorted(candidates, reverse=True):
            if costs[station] <= budget:
                built[station] += 1
                budget -= costs[station]
        return built


def _busy_minutes(load: Ints) -> list[int]:
    """For a site's first charger, its second and so on: the minutes in which at least so many are in use."""
    minutes_by_load = np.bincount(load)[1:]
    return minutes_by_load[::-1].cumsum()[::-1].tolist()
