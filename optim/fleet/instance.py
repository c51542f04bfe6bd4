"""A problem as arrays. A job is a booking, or a time away: a locked job that takes no energy.

An assignment is an array with the car of each job, or `NOBODY`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optim.fleet.plan import Costs
from optim.fleet.problem import Problem, Vehicle

Floats = NDArray[np.float64]
Assignment = NDArray[np.int32]
Mask = NDArray[np.bool_]
Records = Any  # a record array, whose fields numpy's types lose on indexing

NOBODY = -1
TINY = 1e-9  # kWh

JOB = np.dtype(
    [
        ("start", "i4"),
        ("end", "i4"),
        ("ready", "i4"),  # when the car may leave again
        ("lock", "i4"),  # the car that must take it
        ("energy", "f8"),
        ("reserve", "f8"),
        ("penalty", "f8"),
        ("needs", "i8"),  # a bit for each feature
        ("booking", "i8"),  # its place in the problem, or -1 for a time away
    ]
)
CAR = np.dtype([("initial", "f8"), ("battery", "f8"), ("rate", "f8"), ("consumption", "f8"), ("features", "i8")])


@dataclass(frozen=True, eq=False)
class Instance:
    """The penalty on empty batteries is folded in: each kWh charged earns it, and each kWh driven pays it."""

    problem: Problem
    jobs: Records  # by start
    cars: Records  # `rate` is kWh per step
    surplus: Floats
    grid: Floats  # the limit in kWh per step
    chargers: int  # no more than there are cars
    prices: Floats  # [source, step], the cheaper source first
    amounts: Floats  # [source, step], as far as the chargers can pass it on

    @property
    def steps(self) -> int:
        return len(self.surplus)

    @property
    def refill(self) -> float:
        return self.problem.empty_penalty

    @property
    def constant(self) -> float:
        return self.refill * float((self.cars.battery - self.cars.initial).sum())

    @property
    def few_chargers(self) -> bool:
        return self.chargers < len(self.cars)

    @property
    def limited(self) -> bool:
        """Whether cars can keep each other from charging."""
        return self.few_chargers or bool((self.grid + self.surplus < self.cars.rate.sum()).any())

    @property
    def typical_price(self) -> float:
        """Of a kWh, for scaling."""
        return max(self.energy_worth, 0.0) + float(np.abs(self.prices[0]).mean()) or 1.0

    @property
    def energy_worth(self) -> float:
        """What a kWh is worth to the bookings, on average."""
        energy = float(self.jobs.energy.sum())
        return float(self.jobs.penalty.sum()) / energy - self.refill if energy > 0 else 0.0

    @property
    def typical_worth(self) -> float:
        """Of a booking, for scaling."""
        bookings = self.jobs[self.jobs.booking >= 0]
        if not len(bookings):
            return 1.0
        return max(self.typical_price * float(bookings.energy.mean()), float(bookings.penalty.mean()) / 2) or 1.0

    def locked_only(self) -> Assignment:
        return np.array(self.jobs.lock, dtype=np.int32)

    def suits(self, car: int) -> Mask:
        """The jobs for which this car has the features and the battery, whatever their locks."""
        own, jobs = self.cars[car], self.jobs
        return (jobs.needs & ~own.features == 0) & (jobs.energy * own.consumption + jobs.reserve <= own.battery + TINY)

    def driven(self, assignment: Assignment) -> Floats:
        """By job."""
        return np.where(assignment >= 0, self.jobs.energy * self.cars.consumption[assignment], 0.0)

    def bought(self, drawn: Floats) -> Floats:
        """The grid's part of each step's energy."""
        grid_first = np.array(self.problem.prices) < -self.problem.surplus_reward
        return np.where(grid_first, np.minimum(drawn, self.grid), (drawn - self.surplus).clip(min=0))

    def costs(self, assignment: Assignment, energy: Floats) -> Costs:
        """`energy` is by step and car."""
        drawn = energy.sum(axis=1)
        bought = self.bought(drawn)
        solar = float((drawn - bought).sum())
        return Costs(
            unserved=float(self.jobs.penalty[assignment < 0].sum()),
            grid=float(bought @ self.problem.prices),
            surplus=self.problem.surplus_reward * solar,
            empty=self.constant + self.refill * float(self.driven(assignment).sum() - drawn.sum()),
            served=int(((assignment >= 0) & (self.jobs.booking >= 0)).sum()),
            grid_kwh=float(bought.sum()),
            surplus_kwh=solar,
        )


def instance_of(problem: Problem) -> Instance:
    hours = problem.step_minutes / 60
    needed = sorted({need for booking in problem.bookings for need in booking.needs})
    bits = {name: 1 << at for at, name in enumerate(needed)}

    def as_bits(names: list[str]) -> int:
        return sum(bits.get(name, 0) for name in set(names))

    rows = [
        (v.initial_kwh, problem.battery_of(v), problem.power_of(v) * hours, v.consumption, as_bits(v.features))
        for v in problem.vehicles
    ]
    cars = np.array(rows, dtype=CAR).view(np.recarray)
    cars.rate[:] = np.minimum(cars.rate, cars.battery)
    index: dict[str | None, int] = {vehicle.id: at for at, vehicle in enumerate(problem.vehicles)}
    jobs = [
        (
            b.start,
            b.end,
            b.end + problem.turnaround_steps,
            index.get(b.vehicle, NOBODY),
            b.energy_kwh,
            problem.reserve_kwh,
            problem.unserved_penalty * b.energy_kwh + b.penalty,
            as_bits(b.needs),
            at,
        )
        for at, b in enumerate(problem.bookings)
    ]
    for car, vehicle in enumerate(problem.vehicles):
        jobs += [(start, end, end, car, 0.0, 0.0, 0.0, 0, -1) for start, end in times_away(vehicle)]
    jobs.sort(key=lambda job: job[0])

    surplus = np.array(problem.surplus_kwh, dtype=float)
    grid = np.full(problem.steps, np.inf if problem.grid_kw is None else problem.grid_kw, dtype=float) * hours
    chargers = len(cars) if problem.chargers is None else min(problem.chargers, len(cars))
    # With a charger each, a spare kWh keeps a source from ever running dry, so that it sets the step's price.
    most = np.sort(cars.rate)[::-1][:chargers].sum() + (chargers == len(cars))
    prices = np.array([np.full(problem.steps, -problem.surplus_reward), problem.prices]) - problem.empty_penalty
    order = np.argsort(prices, axis=0, kind="stable")
    running = np.take_along_axis(np.array([surplus, grid]), order, axis=0).cumsum(axis=0).clip(max=most)
    return Instance(
        problem,
        np.array(jobs, dtype=JOB).view(np.recarray),
        cars,
        surplus,
        grid,
        chargers,
        np.sort(prices, axis=0).astype(float),
        np.diff(running, axis=0, prepend=0.0),
    )


def times_away(vehicle: Vehicle) -> list[tuple[int, int]]:
    """In order, with those that overlap joined."""
    spans: list[tuple[int, int]] = []
    for start, end in sorted((absence.start, absence.end) for absence in vehicle.away):
        if spans and start <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
        else:
            spans.append((start, end))
    return spans
