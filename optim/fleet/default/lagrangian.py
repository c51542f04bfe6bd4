"""A Lagrangian bound. Jobs get rewards and steps get prices, so that each car can choose its way alone.

Levels are rounded to whole units without losing the proof. Add one random offset to all of a plan's levels and round
them down: the result is a way on the ladder, and on average it charges and drives exactly what the plan does. So the
rounding of a job's energy may carry any price, its tilt, which the search sets so that rounding gains nothing.
"""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from optim.common.monitor import Monitor
from optim.fleet.default.shortest_paths import Ladder, follow_ways, value_ways
from optim.fleet.instance import Floats, Instance

MOST_LEVELS = 400
MOST_REACH = 8
HARD = 1e-9  # a softness that leaves the minimum as it is


@dataclass(frozen=True, eq=False)
class Kind:
    """Cars that differ only in their first level, their locks and their times away."""

    ladder: Ladder
    unit: float  # kWh
    starting: Floats  # cars, by level
    driven: Floats  # kWh, by job
    excess: Floats  # units, by job and rounding


class _OutOfTimeError(Exception):
    pass


def kinds_of(instance: Instance, levels: int) -> list[Kind]:
    """With about that many levels."""
    alike = defaultdict(list)
    for car, (_, *build) in enumerate(instance.cars.tolist()):
        alike[tuple(build)].append(car)
    return [_kind(instance, members, levels) for members in sorted(alike.values(), key=len)]


def _kind(instance: Instance, members: list[int], levels: int) -> Kind:
    car, jobs, reserve = instance.cars[members[0]], instance.jobs, instance.problem.reserve_kwh
    if car.rate * MOST_LEVELS < car.battery:
        unit, reach = car.battery / (MOST_LEVELS if car.rate else levels), int(car.rate > 0)
    else:
        # The top level is rounded up, so take the division that adds least to the battery.
        finest = int(np.clip(round(levels * car.rate / car.battery), 1, MOST_REACH))
        reach = min(range(finest, finest // 2, -1), key=lambda n: (reserve - car.battery) % (car.rate / n))
        unit = car.rate / reach
    initial = (instance.cars.initial[members] - reserve) / unit
    floor = max(0, math.ceil(-initial.min()))
    top = floor + math.ceil((car.battery - reserve) / unit - 1e-9)
    below, part = np.divmod((initial + floor).clip(0, top), 1)
    starting = np.bincount(below.astype(int), 1 - part, top + 2) + np.bincount(below.astype(int) + 1, part, top + 2)

    driven = jobs.energy * car.consumption
    units = np.floor(driven / unit)
    may_take = instance.suits(members[0]) & ((jobs.lock < 0) | np.isin(jobs.lock, members))
    ladder = Ladder(min(reach, top), np.where(may_take, units, -1).astype(np.int64), floor * (jobs.booking >= 0))
    return Kind(ladder, unit, starting[: top + 1].astype(float), driven, (units - driven / unit)[:, None] + [0, 1])


class Relaxation:
    """The multipliers, in order: rewards and tilts by job; then by step, what each source's running dry adds to the
    price, and a rent on cars that stands in for the turnaround."""

    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        self.instance, self.monitor = instance, monitor
        jobs, steps = instance.jobs, instance.steps
        self._cuts = np.cumsum([len(jobs), len(jobs), steps, steps])
        self._worth, self._constant = instance.typical_worth, instance.constant
        self._ready = np.minimum(jobs.ready, steps)
        most = instance.cars.rate.sum()
        self._supply = instance.amounts.cumsum(axis=0)
        spread = instance.prices[1] - instance.prices[0]
        free, none = np.full(len(jobs), np.inf), np.zeros(steps)
        # A source that has nothing adds its whole step in price, and one that cannot run dry adds nothing.
        self._lower = np.concatenate([-free, -free, np.where(self._supply[0] > 0, 0, spread), none, none])
        self._upper = np.concatenate(
            [
                np.where(jobs.lock < 0, jobs.penalty, np.inf),
                free,
                np.where(self._supply[0] < most, spread, self._lower[self._cuts[1] : self._cuts[2]]),
                np.where(self._supply[1] < most, np.inf, 0),
                np.full(steps, np.inf if instance.problem.turnaround_steps else 0),
            ]
        )
        rewards = (jobs.energy * (instance.refill + instance.prices.mean()) + jobs.penalty) / 2
        self._point = np.concatenate([rewards, np.zeros(len(jobs)), spread / 2, none, none])
        self._point = self._point.clip(self._lower, self._upper)
        self.merits: Floats = np.array(jobs.penalty)  # what each job is worth beyond the car that it ties up

    @property
    def prices(self) -> Floats:
        _, _, first, second, _ = np.split(self._point, self._cuts)
        return self.instance.prices[0] + first + second

    def prove_simply(self) -> None:
        """Every job at its best, and all energy at the lowest price."""
        instance, lowest = self.instance, float(self.instance.prices.min())
        jobs, cars = instance.jobs, instance.cars
        use = cars.consumption.min() if instance.refill + min(lowest, 0) >= 0 else cars.consumption.max()
        served = jobs.energy * use * (instance.refill + min(lowest, 0))
        room = float((cars.battery - cars.initial).sum())
        self.monitor.record(
            bound=self._constant + min(lowest, 0) * room + float(np.minimum(served, jobs.penalty).sum())
        )

    def improve(self, levels: int, softness: float, iterations: int, seconds: float) -> None:
        """Climb the smoothed bound, then record the true one. `softness` is a share of a booking's worth."""
        part = self.monitor.part(seconds)
        if part.remaining <= 0:
            return
        kinds, steps = kinds_of(self.instance, levels), self.instance.steps
        cells = max(len(k.starting) * (2 * len(k.driven) + steps * k.ladder.reach) for k in kinds)
        self._shares = np.empty(cells, np.float32)
        # Steps of like effect in every direction.
        fleet, rate = len(self.instance.cars), max(float(self.instance.cars.rate.mean()), 1e-3)
        per_step = np.repeat([0.3 / rate, 0.3 / rate, 0.3], steps) / math.sqrt(fleet)
        scale = self._worth * softness * np.concatenate([np.repeat([1.0, 2.0], len(self.instance.jobs)), per_step])
        best, slowest = -math.inf, 0.0

        def descent(scaled: Floats) -> tuple[float, Floats]:
            nonlocal best, slowest
            if part.remaining <= 2 * slowest:
                raise _OutOfTimeError
            began, point = part.elapsed, (scaled * scale).clip(self._lower, self._upper)
            value, slope = self._evaluate(kinds, point, softness)
            if value > best:
                best, self._point = value, point
            slowest = part.elapsed - began
            return -value / (self._worth * softness), -slope * scale / (self._worth * softness)

        with suppress(_OutOfTimeError):
            limits = Bounds(self._lower / scale, self._upper / scale)
            options: Any = {"maxfun": iterations, "maxiter": iterations, "maxcor": 6, "ftol": 1e-9}
            minimize(descent, self._point / scale, jac=True, method="L-BFGS-B", bounds=limits, options=options)
        self.monitor.record(bound=best)
        with suppress(_OutOfTimeError):
            self.monitor.record(bound=self._evaluate(kinds, self._point, HARD)[0])

    def _evaluate(self, kinds: list[Kind], point: Floats, softness: float) -> tuple[float, Floats]:
        instance, jobs, steps = self.instance, self.instance.jobs, self.instance.steps
        rewards, tilts, first, second, rents = np.split(point, self._cuts)
        prices, rent_until = instance.prices[0] + first + second, np.append(0.0, rents.cumsum())
        fees = rent_until[self._ready] - rent_until[jobs.start] - rewards
        value = self._constant + rewards.sum() - first @ self._supply[0] - second @ self._supply[1]
        value -= len(instance.cars) * rents.sum()
        served, rounded, drawn = np.zeros(len(jobs)), np.zeros(len(jobs)), np.zeros(steps)
        merits = np.full(len(jobs), -np.inf)
        for kind in kinds:
            if self.monitor.remaining <= 0:
                raise _OutOfTimeError
            levels, soft = len(kind.starting), softness * self._worth
            shares = self._shares[: levels * (2 * len(jobs) + steps * kind.ladder.reach)].reshape(-1, levels)
            costs = (fees + instance.refill * kind.driven)[:, None] + tilts[:, None] * kind.excess
            table = np.empty((steps + 1, levels))
            value_ways(jobs, kind.ladder, prices * kind.unit, costs, soft * 0.05, soft, table, shares)
            value += table[0] @ kind.starting
            if softness == HARD:
                merits = np.maximum(merits, self._merits(kind, table, jobs.penalty - rewards - fees))
                continue
            charged, taken = np.zeros(steps), np.zeros((len(jobs), 2))
            table[:], table[0] = 0.0, kind.starting
            follow_ways(jobs, kind.ladder, shares, table, charged, taken)
            served += taken[:, 0] + taken[:, 1]
            rounded += taken[:, 0] * kind.excess[:, 0] + taken[:, 1] * kind.excess[:, 1]
            drawn += charged * kind.unit
        if softness == HARD:
            self.merits = merits.clip(min=-10 * self._worth)
        out = (np.bincount(jobs.start, served, steps + 1) - np.bincount(self._ready, served, steps + 1)).cumsum()
        slopes = [1 - served, rounded, drawn - self._supply[0], drawn - self._supply[1], out[:-1] - len(instance.cars)]
        return float(value), np.concatenate(slopes)

    def _merits(self, kind: Kind, table: Floats, worth: Floats) -> Floats:
        """Each job's worth, less what a car gives up for it, at the best of a few levels."""
        jobs, top = self.instance.jobs, table.shape[1] - 1
        units = (kind.driven / kind.unit).clip(max=top)
        whole, part = units.astype(int), units % 1
        best = np.full(len(jobs), -np.inf)
        for share in (0.0, 0.5, 1.0):
            level = np.ceil(units + share * (top - units)).astype(int).clip(max=top)
            back = (1 - part) * table[jobs.end, level - whole] + part * table[jobs.end, (level - whole - 1).clip(0)]
            best = np.maximum(best, table[jobs.start, level] - back)
        return np.where(kind.ladder.units >= 0, worth - self.instance.refill * kind.driven + best, -np.inf)
