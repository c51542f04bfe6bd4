"""The cheapest charging for an assignment."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optim.common.monitor import Monitor
from optim.fleet import flow
from optim.fleet.instance import NOBODY, TINY, Assignment, Floats, Instance, Mask

# A shortfall this small is the linear solver's rounding.
NEGLIGIBLE_KWH = 2e-6
# Rounding to whole chargers: in its first rounds, only cars that charge in a crowded step lose their plug in it.
GENTLE_ROUNDS = 2
MOST_ROUNDS = 8
ROUNDING_TRIES = 3
# Where no source has energy left, a kWh is priced at this many times its worth to the bookings, to turn them away.
SCARCITY_MARKUP = 1.2
# A repair drops bookings that take this share of the shortfall. It errs low, since it can drop more but add none.
DROPPED_SHARE = 0.7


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
    """Turns assignments, which must be free of overlaps, into schedules."""

    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        self.instance, self.monitor = instance, monitor
        self._net = flow.empty_network(instance)
        # The sources that have any energy, by rising price.
        order = np.argsort(instance.prices.ravel(), kind="stable")
        order = order[instance.amounts.ravel()[order] > 0]
        self._steps = (order % instance.steps).astype(np.int32)
        self._prices = instance.prices.ravel()[order]
        self._amounts = instance.amounts.ravel()[order]
        self._all_plugs = np.ones((instance.steps, len(instance.cars)), dtype=bool)
        self._scarcity_prices = np.maximum(instance.prices[1], SCARCITY_MARKUP * instance.energy_worth)
        self._constant = instance.constant

    def relaxed(self, assignment: Assignment, plugs: Mask | None = None) -> Schedule:
        """The cheapest schedule, if cars may share a charger within a step. They charge only where `plugs` allows."""
        instance, net = self.instance, self._net
        left = self._amounts.copy()
        marginal = self._scarcity_prices.copy()
        flow.lay_out(net, instance.jobs, instance.cars, assignment, self._all_plugs if plugs is None else plugs)
        flow.fill(net, self._steps, self._prices, left)
        flow.price_steps(net, self._steps, self._prices, left, marginal)
        cost = self._constant + self._prices @ (self._amounts - left) + instance.jobs.penalty @ (assignment < 0)
        cost += instance.empty_penalty * instance.driven(assignment).sum()
        short = net.nodes.need[: len(assignment)].copy()
        return Schedule(assignment.copy(), net.energy.copy(), float(cost), short, marginal)

    def rounded(self, relaxed: Schedule, tries: int = ROUNDING_TRIES) -> Schedule:
        """The schedule with whole chargers. Cars that this leaves short get the first pick in a further try."""
        if not (self.instance.few_chargers and relaxed.feasible):
            return relaxed
        urgency = np.zeros(len(self.instance.cars))
        for _ in range(tries):
            schedule = self._round(relaxed, urgency)
            if schedule.feasible or self.monitor.remaining <= 0:
                break
            urgency[schedule.assignment[schedule.short > TINY]] += self.instance.cars.rate.max()
        return schedule

    def repaired(self, relaxed: Schedule) -> Schedule:
        """The rounded schedule, less the bookings for which the site's limits leave too little. It may still fail."""
        schedule = self.rounded(relaxed)
        while not schedule.feasible:
            leaving = self._to_drop(schedule)
            if not len(leaving) or self.monitor.remaining <= 0:
                break
            assignment = schedule.assignment.copy()
            assignment[leaving] = NOBODY
            schedule = self.rounded(self.relaxed(assignment), tries=1)
        return schedule

    def _round(self, schedule: Schedule, urgency: Floats) -> Schedule:
        """In crowded steps, unplug the cars that take least, and charge anew."""
        chargers = self.instance.chargers
        plugs = self._all_plugs.copy()
        for turn in range(MOST_ROUNDS + 1):
            active = schedule.energy > TINY
            crowded = active.sum(axis=1) > chargers
            if not crowded.any():
                break
            last = turn == MOST_ROUNDS or self.monitor.remaining <= 0
            if last:
                crowded[:] = True  # so that no other step becomes crowded
            claims = np.where(active, schedule.energy + urgency, 0.0)[crowded]
            ranks = np.argsort(np.argsort(-claims, axis=1, kind="stable"), axis=1)
            losing = ranks >= chargers
            if turn < GENTLE_ROUNDS and not last:
                losing &= active[crowded]
            plugs[crowded] &= ~losing
            schedule = self.relaxed(schedule.assignment, plugs)
        return schedule

    def _to_drop(self, schedule: Schedule) -> NDArray[np.intp]:
        jobs, short, assignment = self.instance.jobs, schedule.short, schedule.assignment
        loose = (jobs.lock < 0) & (assignment >= 0)
        lacking = np.flatnonzero(loose & (short > TINY))
        if len(lacking):
            # What those that lack most would have got goes to the others.
            lacking = lacking[np.argsort(-short[lacking] / (jobs.energy[lacking] + TINY), kind="stable")]
            return lacking[: 1 + np.searchsorted(jobs.energy[lacking].cumsum(), DROPPED_SHARE * short.sum())]
        # Only locked jobs are short. The latest booking before the first of them goes, if possible one of its car's.
        locked = int(np.argmax(short > TINY))
        earlier = np.flatnonzero(loose & (jobs.start < jobs.start[locked]))
        own = earlier[assignment[earlier] == assignment[locked]]
        return (own if len(own) else earlier)[-1:]
