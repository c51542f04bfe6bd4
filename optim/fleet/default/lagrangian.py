"""A Lagrangian bound. Jobs get rewards and steps get prices, so that each car can choose its path alone.

Levels are rounded to whole units without losing the proof. Add one random offset to all of a plan's levels and round
them down: the result is a path over whole levels, and on average it charges and drives exactly what the plan does. So
the rounding of a job's energy may carry a multiplier too, which the ascent sets so that rounding gains nothing.
"""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, minimize

from optim.common.monitor import Monitor
from optim.fleet.default.shortest_paths import cost_to_go, follow_paths, shares_rows
from optim.fleet.default.vehicle_types import VehicleType, vehicle_types
from optim.fleet.instance import Floats, Instance

NO_SMOOTHING = 1e-9  # it leaves the minimum as it is
# A path chooses its charge in every step, and each smoothed choice lowers the bound. So these are smoothed less.
CHARGE_SMOOTHING = 0.05
# L-BFGS works best if a unit step has a like effect in every direction. These are the steps, against a reward's.
ROUNDING_SCALE, PER_STEP_SCALE = 2.0, 0.3
LBFGS_MEMORY = 6
# A reduced profit is taken at the best of these shares of the battery's room beyond the job's need.
PROBED_LEVELS = (0.0, 0.5, 1.0)
# In bookings' worths. It keeps a job that no car can take finite.
LEAST_REDUCED_PROFIT = -10


class Multipliers(NamedTuple):
    """A figure for each relaxed constraint: its multiplier, or a limit, scale or slope of that."""

    rewards: Floats  # by job: it is served once
    rounding: Floats  # by job: its energy is rounded up and down so that the mean is true
    cheap_supply: Floats  # by step: what the cheaper source's running dry adds to the price
    total_supply: Floats  # by step: the same for both sources
    fleet_size: Floats  # by step: no more jobs run than there are cars, which stands in for the turnaround


class _OutOfTimeError(Exception):
    pass


class Lagrangian:
    """The best multipliers so far. Its bounds go to the monitor."""

    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        self.instance, self.monitor = instance, monitor
        jobs, steps = instance.jobs, instance.steps
        # What each job is worth beyond the car that it ties up.
        self.reduced_profits: Floats = np.array(jobs.penalty)
        self._worth = instance.typical_worth
        self._constant = instance.constant
        self._ready = np.minimum(jobs.ready, steps)
        self._cheap_kwh, self._total_kwh = instance.amounts.cumsum(axis=0)

        most_drawn = instance.cars.rate.sum()
        spread = instance.prices[1] - instance.prices[0]
        free, none = np.full(len(jobs), np.inf), np.zeros(steps)
        # A source that has nothing adds its whole step in price, and one that cannot run dry adds nothing.
        lower = Multipliers(
            rewards=-free,
            rounding=-free,
            cheap_supply=np.where(self._cheap_kwh > 0, 0, spread),
            total_supply=none,
            fleet_size=none,
        )
        upper = Multipliers(
            rewards=np.where(jobs.lock < 0, jobs.penalty, np.inf),
            rounding=free,
            cheap_supply=np.where(self._cheap_kwh < most_drawn, spread, lower.cheap_supply),
            total_supply=np.where(self._total_kwh < most_drawn, np.inf, 0),
            fleet_size=np.full(steps, np.inf if instance.problem.turnaround_steps else 0),
        )
        # A reward starts halfway from the cost of the job's energy to its penalty.
        first = Multipliers(
            rewards=(jobs.energy * (instance.empty_penalty + instance.prices.mean()) + jobs.penalty) / 2,
            rounding=np.zeros(len(jobs)),
            cheap_supply=spread / 2,
            total_supply=none,
            fleet_size=none,
        )
        # The ascent sees them as one vector.
        self._edges = np.cumsum([len(part) for part in first[:-1]])
        self._lower, self._upper = np.concatenate(lower), np.concatenate(upper)
        self._point = np.concatenate(first).clip(self._lower, self._upper)

    @property
    def prices(self) -> Floats:
        """What a kWh costs in each step, at the best multipliers."""
        return self._prices_at(self._unpack(self._point))

    def record_quick_bound(self) -> None:
        """A bound that takes no time: every job at its best, and all energy at the lowest price."""
        instance, jobs, cars = self.instance, self.instance.jobs, self.instance.cars
        lowest = min(float(instance.prices.min()), 0)
        per_kwh = instance.empty_penalty + lowest
        consumption = cars.consumption.min() if per_kwh >= 0 else cars.consumption.max()
        served = jobs.energy * consumption * per_kwh
        room = float((cars.battery - cars.initial).sum())
        self.monitor.record(bound=self._constant + lowest * room + float(np.minimum(served, jobs.penalty).sum()))

    def improve(self, levels: int, smoothing: float, iterations: int, seconds: float) -> None:
        """Climb the smoothed bound, then record the true one. `smoothing` is a share of a booking's worth."""
        part = self.monitor.part(seconds)
        if part.remaining <= 0:
            return
        types = vehicle_types(self.instance, levels)
        cells = max(each.levels * shares_rows(each.battery, self.instance.steps) for each in types)
        self._shares = np.empty(cells, np.float32)
        unit = self._worth * smoothing
        scale = unit * np.concatenate(self._scales())
        best = -math.inf
        evaluation_seconds = 0.0

        def to_minimise(scaled: Floats) -> tuple[float, Floats]:
            nonlocal best, evaluation_seconds
            if part.remaining <= 2 * evaluation_seconds:  # this one, and the true bound's
                raise _OutOfTimeError
            began = part.elapsed
            point = (scaled * scale).clip(self._lower, self._upper)
            value, slopes = self._smoothed_bound(types, self._unpack(point), smoothing)
            if value > best:
                best, self._point = value, point
            evaluation_seconds = part.elapsed - began
            return -value / unit, -np.concatenate(slopes) * scale / unit

        with suppress(_OutOfTimeError):
            limits = Bounds(self._lower / scale, self._upper / scale)
            options: Any = {"maxfun": iterations, "maxiter": iterations, "maxcor": LBFGS_MEMORY, "ftol": 1e-9}
            minimize(to_minimise, self._point / scale, jac=True, method="L-BFGS-B", bounds=limits, options=options)
        self.monitor.record(bound=best)
        with suppress(_OutOfTimeError):
            bound, self.reduced_profits = self._true_bound(types, self._unpack(self._point))
            self.monitor.record(bound=bound)

    def _scales(self) -> Multipliers:
        instance = self.instance
        rate = max(float(instance.cars.rate.mean()), 1e-3)
        # A step's multipliers act on all cars at once.
        root = math.sqrt(len(instance.cars))
        per_kwh = np.full(instance.steps, PER_STEP_SCALE / rate / root)
        return Multipliers(
            rewards=np.ones(len(instance.jobs)),
            rounding=np.full(len(instance.jobs), ROUNDING_SCALE),
            cheap_supply=per_kwh,
            total_supply=per_kwh,
            fleet_size=np.full(instance.steps, PER_STEP_SCALE / root),
        )

    def _smoothed_bound(
        self, types: list[VehicleType], multipliers: Multipliers, smoothing: float
    ) -> tuple[float, Multipliers]:
        """The bound, and its slopes: how far the cars' paths break each constraint."""
        jobs, steps = self.instance.jobs, self.instance.steps
        value, fees = self._constant_term(multipliers), self._fees(multipliers)
        served, rounded = np.zeros(len(jobs)), np.zeros(len(jobs))
        drawn = np.zeros(steps)
        for vehicle_type in types:
            table = self._cost_to_go(vehicle_type, multipliers, fees, smoothing)
            value += table[0] @ vehicle_type.starting
            # The table is large, so it is used again, for the cars by step and level.
            table[:] = 0.0
            table[0] = vehicle_type.starting
            charged = np.zeros(steps)
            taken = np.zeros((len(jobs), 2))
            follow_paths(jobs, vehicle_type.battery, self._shares_of(vehicle_type), table, charged, taken)
            served += taken[:, 0] + taken[:, 1]
            rounded += taken[:, 0] * vehicle_type.excess[:, 0] + taken[:, 1] * vehicle_type.excess[:, 1]
            drawn += charged * vehicle_type.unit
        busy = (np.bincount(jobs.start, served, steps + 1) - np.bincount(self._ready, served, steps + 1)).cumsum()
        slopes = Multipliers(
            rewards=1 - served,
            rounding=rounded,
            cheap_supply=drawn - self._cheap_kwh,
            total_supply=drawn - self._total_kwh,
            fleet_size=busy[:-1] - len(self.instance.cars),
        )
        return float(value), slopes

    def _true_bound(self, types: list[VehicleType], multipliers: Multipliers) -> tuple[float, Floats]:
        """The bound with no smoothing, and the jobs' reduced profits."""
        jobs = self.instance.jobs
        value, fees = self._constant_term(multipliers), self._fees(multipliers)
        worth = jobs.penalty - multipliers.rewards - fees
        profits = np.full(len(jobs), -np.inf)
        for vehicle_type in types:
            table = self._cost_to_go(vehicle_type, multipliers, fees, NO_SMOOTHING)
            value += table[0] @ vehicle_type.starting
            profits = np.maximum(profits, self._reduced_profits(vehicle_type, table, worth))
        return float(value), profits.clip(min=LEAST_REDUCED_PROFIT * self._worth)

    def _constant_term(self, multipliers: Multipliers) -> float:
        """The part of the bound that does not depend on the cars' paths."""
        value = self._constant + multipliers.rewards.sum()
        value -= multipliers.cheap_supply @ self._cheap_kwh
        value -= multipliers.total_supply @ self._total_kwh
        return value - len(self.instance.cars) * multipliers.fleet_size.sum()

    def _fees(self, multipliers: Multipliers) -> Floats:
        """What each job pays for its car's time, less its reward."""
        until = np.append(0.0, multipliers.fleet_size.cumsum())
        return until[self._ready] - until[self.instance.jobs.start] - multipliers.rewards

    def _cost_to_go(
        self, vehicle_type: VehicleType, multipliers: Multipliers, fees: Floats, smoothing: float
    ) -> Floats:
        """A car's least cost from each step and level to the end. Its choices are left in the shares."""
        if self.monitor.remaining <= 0:
            raise _OutOfTimeError
        instance = self.instance
        job_costs = fees + instance.empty_penalty * vehicle_type.driven
        table = np.empty((instance.steps + 1, vehicle_type.levels))
        cost_to_go(
            instance.jobs,
            vehicle_type.battery,
            unit_prices=self._prices_at(multipliers) * vehicle_type.unit,
            job_costs=job_costs[:, None] + multipliers.rounding[:, None] * vehicle_type.excess,
            charge_smoothing=smoothing * self._worth * CHARGE_SMOOTHING,
            job_smoothing=smoothing * self._worth,
            values=table,
            shares=self._shares_of(vehicle_type),
        )
        return table

    def _reduced_profits(self, vehicle_type: VehicleType, table: Floats, worth: Floats) -> Floats:
        """Each job's worth, less what a car of this type gives up for it."""
        jobs, top = self.instance.jobs, vehicle_type.levels - 1
        units = (vehicle_type.driven / vehicle_type.unit).clip(max=top)
        whole, part = units.astype(int), units % 1
        best = np.full(len(jobs), -np.inf)
        for share in PROBED_LEVELS:
            level = np.ceil(units + share * (top - units)).astype(int).clip(max=top)
            back = (1 - part) * table[jobs.end, level - whole] + part * table[jobs.end, (level - whole - 1).clip(0)]
            best = np.maximum(best, table[jobs.start, level] - back)
        profits = worth - self.instance.empty_penalty * vehicle_type.driven + best
        return np.where(vehicle_type.battery.units >= 0, profits, -np.inf)

    def _shares_of(self, vehicle_type: VehicleType) -> NDArray[np.float32]:
        rows = shares_rows(vehicle_type.battery, self.instance.steps)
        return self._shares[: rows * vehicle_type.levels].reshape(rows, vehicle_type.levels)

    def _prices_at(self, multipliers: Multipliers) -> Floats:
        return self.instance.prices[0] + multipliers.cheap_supply + multipliers.total_supply

    def _unpack(self, point: Floats) -> Multipliers:
        return Multipliers._make(np.split(point, self._edges))
