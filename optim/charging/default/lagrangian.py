"""The bound. With a Lagrange multiplier on each step in place of the grid limit, every car can be planned alone."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from optim.charging.curves import Vector
from optim.charging.default.dynamic_programme import DynamicProgramme
from optim.charging.descent import Iterate
from optim.charging.formulation import Index, as_lp, make_elastic, price_scale
from optim.charging.instance import TOLERANCE, Car, Instance
from optim.common.monitor import Monitor
from optim.linear.model import Model

# The multipliers tried lie this far from the master's duals towards the best so far, which stops them from swinging.
SMOOTHING = 0.7
# A kWh past the grid limit costs this many times the highest price. That is far above any multiplier, unless the
# problem is on the edge of having no plan.
OVERLOAD_PENALTY = 50
# A column enters the master if it would save more than this share of a typical price.
LEAST_SAVING = 1e-7
# As a share of the bound: `seek_bound` ends this close to the best that multipliers can give.
BOUND_GAP = 1e-4
# HiGHS's code. New columns leave the last basis feasible, so the primal simplex method can go on from it.
PRIMAL_SIMPLEX = 4


class _Columns(NamedTuple):
    """Columns of the master that were added together."""

    schedules: sparse.csr_array  # by column and entry of a schedule
    cars: Index


class ColumnGeneration:
    """Seeks the best multipliers. A column is one car's schedule, and the master mixes them to fit the grid limit."""

    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        self.instance, self._monitor = instance, monitor
        self.penalty = OVERLOAD_PENALTY * float(np.abs(instance.prices).max()) or 1.0
        self.bound = -np.inf
        self.multipliers = np.zeros(len(instance.prices))  # that gave the bound
        self.master_cost = np.inf  # no multipliers give a bound above it
        self._pricing = DynamicProgramme(instance, monitor)
        self._batches: list[_Columns] = []
        self._batches_solved = 0  # that the master's values cover

        model = Model()
        grid = model.add_rows(len(instance.limits), instance.limits)
        model.add_rows(len(instance.cars), 1, equal=True)  # the weights of a car's columns add up to 1
        make_elastic(model, grid, self.penalty)
        scale = price_scale(instance.prices)
        self._master = as_lp(model, scale, simplex_strategy=PRIMAL_SIMPLEX, presolve="off")

    def improve(self) -> bool:
        """Solve the master, and add the columns that its duals call for. False if none do, or the time is up."""
        if not self._master.solve(self._monitor):
            return False
        self._batches_solved = len(self._batches)
        self.master_cost = self._master.cost
        duals = (-self._master.duals[: len(self.multipliers)]).clip(0, self.penalty)
        # Smoothed multipliers may miss a column, so only the duals themselves show that there is none.
        for smoothing in (SMOOTHING, 0.0):
            schedule = self._price(smoothing * self.multipliers + (1 - smoothing) * duals)
            if schedule is not None and self.add_columns(schedule, only_improving=True):
                return True
        return False

    def add_columns_at(self, multipliers: Vector) -> Vector | None:
        """Add what each car would do at these multipliers, and return that schedule."""
        schedule = self._price(multipliers)
        if schedule is not None:
            self.add_columns(schedule)
        return schedule

    def add_columns(self, schedule: Vector, *, only_improving: bool = False) -> int:
        """Give the master each car's part of a schedule, and count those taken."""
        instance, steps = self.instance, len(self.instance.prices)
        costs = instance.totals(schedule * instance.prices[instance.steps])
        cars = all_cars = np.arange(len(costs))
        if only_improving:
            duals = self._master.duals
            savings = duals[steps:] + instance.totals(schedule * duals[instance.steps]) - costs
            cars = np.flatnonzero(savings > LEAST_SAVING * price_scale(instance.prices))
        used = np.flatnonzero(schedule > 1e-9)
        by_car = sparse.csr_array((schedule[used], (instance.owners[used], used)), shape=(len(costs), len(schedule)))
        self._batches.append(_Columns(by_car[cars], cars))

        rows = np.append(instance.steps[used], steps + all_cars)
        columns = np.append(instance.owners[used], all_cars)
        matrix = sparse.csc_array((np.append(schedule[used], np.ones(len(costs))), (rows, columns)))
        self._master.add_columns(costs[cars], matrix[:, cars])
        return len(cars)

    def warm_start(self) -> Vector | None:
        """Add the first good columns, as if each car always charged at its mean rate. Returns that rough schedule."""
        rough = _solve_at_mean_rates(self.instance, self.penalty, self._monitor)
        if rough is None:
            return None
        self.add_columns_at(rough.multipliers)
        self.add_columns(self.instance.tracked(rough.schedule))
        return rough.schedule

    def mix(self, random: np.random.Generator | None = None) -> Vector | None:
        """The master's schedule. With `random`, each car draws one of its columns, by their weights."""
        batches = self._batches[: self._batches_solved]
        if not batches:
            return None
        weights = self._master.values[len(self.multipliers) :].clip(0)
        if random:
            # Over an exponential draw, each weight is its car's largest with just its own probability.
            draws = weights / random.exponential(size=len(weights))
            cars = np.concatenate([batch.cars for batch in batches])
            largest = np.zeros(len(self.instance.cars))
            np.maximum.at(largest, cars, draws)
            weights = np.where(draws == largest[cars], 1.0, 0.0)
        return sparse.vstack([batch.schedules for batch in batches]).T @ weights

    def _price(self, multipliers: Vector) -> Vector | None:
        """Solve the pricing problem, and note the bound that these multipliers give."""
        found = self._pricing.cheapest(self.instance.prices + multipliers, self._monitor)
        if found is None:
            return None
        cost, schedule = found
        if cost == np.inf:
            return None
        bound = cost - float(multipliers @ self.instance.limits)
        if bound > self.bound:
            self.bound, self.multipliers = bound, multipliers
            self._monitor.record(bound=bound)
        return schedule


def seek_bound(instance: Instance, monitor: Monitor, seconds: float) -> None:
    """Record a bound for a method that has none of its own."""
    part = monitor.part(seconds, lambda point: monitor.record(bound=point.bound))
    columns = ColumnGeneration(instance, part)
    columns.add_columns_at(columns.multipliers)
    columns.warm_start()
    while columns.improve():
        if columns.master_cost - columns.bound <= BOUND_GAP * abs(columns.bound):
            break


def quick_bound(instance: Instance) -> float:
    """A bound for when there is no time for a better one: each car takes its cheapest steps at its highest rate."""
    bound = 0.0
    for car in instance.cars:
        order = np.argsort(instance.prices[car.stay])
        prices = instance.prices[car.stay][order]
        drawn = np.minimum(instance.limits[car.stay][order], car.outer.y.max())
        goal = max(car.need, min(car.top, drawn[prices < 0].sum()))
        bound += float(prices @ np.diff(np.minimum(np.cumsum(drawn), goal), prepend=0))
    return bound


def _solve_at_mean_rates(instance: Instance, penalty: float, monitor: Monitor) -> Iterate | None:
    cars, model = instance.cars, Model()
    rates = [_mean_rate(car, instance.limits[car.stay]) for car in cars]
    energy = model.add_variables(instance.prices[instance.steps], upper=instance.spread(rates))
    grid = model.add_rows(len(instance.limits), instance.limits)
    model.put(grid[instance.steps], energy, 1)
    make_elastic(model, grid, penalty)
    totals = model.add_rows(len(cars), [car.top for car in cars], equal=True)
    model.put(totals[instance.owners], energy, 1)
    left_empty = model.add_variables(np.zeros(len(cars)), upper=[car.top - car.need for car in cars])
    model.put(totals, left_empty, 1)
    lp = as_lp(model, price_scale(instance.prices))
    if not lp.solve(monitor):
        return None
    return Iterate(lp.values[energy], lp.cost, (-lp.duals[grid]).clip(0))


def _mean_rate(car: Car, limits: Vector) -> float:
    """Flat out, over its need or half of its room. The last step counts as half of one."""
    taken = car.follow(limits, max(car.need, car.top / 2))
    steps = max(np.count_nonzero(taken) - 0.5, 0.5)
    return min(taken.max(), taken.sum() / steps) + TOLERANCE
