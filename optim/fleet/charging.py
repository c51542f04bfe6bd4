"""Charging plans for assignments, and the best plan so far."""

from dataclasses import dataclass

import numpy as np

from optim.common.monitor import Monitor
from optim.fleet import flow
from optim.fleet.instance import NOBODY, TINY, Assignment, Floats, Instance, Mask

# A shortfall this small is the linear solver's rounding.
NEGLIGIBLE_KWH = 2e-6
GENTLE_ROUNDS = 2
MOST_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Schedule:
    assignment: Assignment
    energy: Floats  # [step, car]
    cost: float
    short: Floats  # kWh, by job
    marginal: Floats  # the price of one more kWh, by step

    @property
    def feasible(self) -> bool:
        return bool(self.short.sum() <= NEGLIGIBLE_KWH)


class Charging:
    """Assignments must be free of overlaps. `best` is the cheapest feasible schedule that was offered."""

    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        self.instance, self.monitor = instance, monitor
        self.best: Schedule | None = None
        shape = (instance.steps, len(instance.cars))
        count = len(instance.jobs) + sum(shape)
        self._net = flow.Network(
            np.zeros(count, flow.NODE).view(np.recarray),
            np.zeros(shape, np.int32),
            np.zeros(shape),
            np.zeros((2, count), np.int32),
            np.zeros(3, np.int64),
        )
        order = np.argsort(instance.prices.ravel(), kind="stable")
        order = order[instance.amounts.ravel()[order] > 0]
        self._sources = ((order % instance.steps).astype(np.int32), instance.prices.ravel()[order])
        self._amounts = instance.amounts.ravel()[order]
        self._all_plugs = np.ones(shape, dtype=bool)
        self._dearest = np.maximum(instance.prices[1], 1.2 * instance.energy_worth)
        self._constant = instance.constant

    @property
    def incumbent(self) -> Schedule:
        assert self.best is not None
        return self.best

    def relaxed(self, assignment: Assignment, plugs: Mask | None = None) -> Schedule:
        """Exact, except that cars may share a charger within a step. They charge only where `plugs` allows."""
        instance, net = self.instance, self._net
        left, marginal = self._amounts.copy(), self._dearest.copy()
        flow.lay_out(net, instance.jobs, instance.cars, assignment, self._all_plugs if plugs is None else plugs)
        flow.fill(net, *self._sources, left)
        flow.price_steps(net, *self._sources, left, marginal)
        cost = self._constant + self._sources[1] @ (self._amounts - left) + instance.jobs.penalty @ (assignment < 0)
        cost += instance.refill * instance.driven(assignment).sum()
        short = net.nodes.need[: len(assignment)].copy()
        return Schedule(assignment.copy(), net.energy.copy(), float(cost), short, marginal)

    def plugged(self, relaxed: Schedule, tries: int = 3) -> Schedule:
        """With whole chargers. Cars that this leaves short get the first pick in a further try."""
        schedule, urgency = relaxed, np.zeros(len(self.instance.cars))
        for _ in range(tries if self.instance.few_chargers and relaxed.feasible else 0):
            schedule = self._round(relaxed, urgency)
            if schedule.feasible or self.monitor.remaining <= 0:
                break
            urgency[schedule.assignment[schedule.short > TINY]] += self.instance.cars.rate.max()
        return schedule

    def _round(self, schedule: Schedule, urgency: Floats) -> Schedule:
        """In crowded steps, unplug the cars that take least, and charge anew."""
        plugs, chargers = self._all_plugs.copy(), self.instance.chargers
        for turn in range(MOST_ROUNDS + 1):
            active = schedule.energy > TINY
            crowded = active.sum(axis=1) > chargers
            if not crowded.any():
                break
            if last := turn == MOST_ROUNDS or self.monitor.remaining <= 0:
                crowded[:] = True
            claims = np.where(active, schedule.energy + urgency, 0.0)[crowded]
            losing = np.argsort(np.argsort(-claims, axis=1, kind="stable"), axis=1) >= chargers
            plugs[crowded] &= ~(losing & active[crowded]) if turn < GENTLE_ROUNDS and not last else ~losing
            schedule = self.relaxed(schedule.assignment, plugs)
        return schedule

    def offer(self, schedule: Schedule) -> bool:
        """Keep a schedule with whole chargers, if it is the best so far."""
        if not schedule.feasible or (self.best and schedule.cost > self.best.cost - 1e-9 * (1 + abs(self.best.cost))):
            return False
        self.best = schedule
        self.monitor.record(schedule.cost)
        return True

    def settle(self, relaxed: Schedule) -> None:
        """Offer it, less the bookings for which the site's limits leave too little."""
        schedule = self.plugged(relaxed)
        while not schedule.feasible:
            leaving = self._to_drop(schedule)
            if not len(leaving) or self.monitor.remaining <= 0:
                return
            assignment = schedule.assignment.copy()
            assignment[leaving] = NOBODY
            schedule = self.plugged(self.relaxed(assignment), tries=1)
        self.offer(schedule)

    def _to_drop(self, schedule: Schedule) -> np.ndarray:
        jobs, short, assignment = self.instance.jobs, schedule.short, schedule.assignment
        loose = (jobs.lock < 0) & (assignment >= 0)
        lacking = np.flatnonzero(loose & (short > TINY))
        if len(lacking):
            # What those that lack most would have got goes to the others.
            lacking = lacking[np.argsort(-short[lacking] / (jobs.energy[lacking] + TINY), kind="stable")]
            return lacking[: 1 + np.searchsorted(jobs.energy[lacking].cumsum(), 0.7 * short.sum())]
        locked = int(np.argmax(short > TINY))
        earlier = np.flatnonzero(loose & (jobs.start < jobs.start[locked]))
        own = earlier[assignment[earlier] == assignment[locked]]
        return (own if len(own) else earlier)[-1:]
