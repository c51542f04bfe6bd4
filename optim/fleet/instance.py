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
Longs = NDArray[np.int64]
Assignment = NDArray[np.int32]
Mask = NDArray[np.bool_]
Records = Any  # a record array, whose fields numpy's types lose on indexing

NOBODY = -1
NEVER = 2**30  # a step after all others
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
    def empty_penalty(self) -> float:
        return self.problem.empty_penalty

    @property
    def constant(self) -> float:
        """The part of the cost that no plan changes: the penalty on the batteries' room at the start."""
        return self.empty_penalty * float((self.cars.battery - self.cars.initial).sum())

    @property
    def few_chargers(self) -> bool:
        return self.chargers < len(self.cars)

    @property
    def limited(self) -> bool:
        """Whether cars can keep each other from charging."""
        return self.few_chargers or bool((self.grid + self.surplus < self.cars.rate.sum()).any())

    @property
    def typical_price(self) -> float:
        """The scale of what a kWh costs and earns."""
        return max(self.energy_worth, 0.0) + float(np.abs(self.prices[0]).mean()) or 1.0

    @property
    def energy_worth(self) -> float:
        """What a kWh is worth to the bookings, on average."""
        energy = float(self.jobs.energy.sum())
        return float(self.jobs.penalty.sum()) / energy - self.empty_penalty if energy > 0 else 0.0

    @property
    def typical_worth(self) -> float:
        """The scale of what a booking is worth."""
        bookings = self.jobs[self.jobs.booking >= 0]
        if not len(bookings):
            return 1.0
        return max(self.typical_price * float(bookings.energy.mean()), float(bookings.penalty.mean()) / 2) or 1.0

    def locked_only(self) -> Assignment:
        """The assignment that serves the locked jobs, and no other."""
        return np.array(self.jobs.lock, dtype=np.int32)

    def suits(self, car: int) -> Mask:
        """The jobs for which this car has the features and the battery, whatever their locks."""
        own, jobs = self.cars[car], self.jobs
        return (jobs.needs & ~own.features == 0) & (jobs.energy * own.consumption + jobs.reserve <= own.battery + TINY)

    def driven(self, assignment: Assignment) -> Floats:
        """The kWh that each job takes from its car."""
        return np.where(assignment >= 0, self.jobs.energy * self.cars.consumption[assignment], 0.0)

    def bought(self, drawn: Floats) -> Floats:
        """The grid's part of each step's energy."""
        grid_first = np.array(self.problem.prices) < -self.problem.surplus_reward
        return np.where(grid_first, np.minimum(drawn, self.grid), (drawn - self.surplus).clip(min=0))

    def costs(self, assignment: Assignment, energy: Floats) -> Costs:
        """The terms of the objective. `energy` is by step and car."""
        drawn = energy.sum(axis=1)
        bought = self.bought(drawn)
        solar = float((drawn - bought).sum())
        return Costs(
            unserved=float(self.jobs.penalty[assignment < 0].sum()),
            grid=float(bought @ self.problem.prices),
            surplus=self.problem.surplus_reward * solar,
            empty=self.constant + self.empty_penalty * float(self.driven(assignment).sum() - drawn.sum()),
            served=int(((assignment >= 0) & (self.jobs.booking >= 0)).sum()),
            grid_kwh=float(bought.sum()),
            surplus_kwh=solar,
        )


def instance_of(problem: Problem) -> Instance:
    """Turn a problem into arrays."""
    needed = sorted({need for booking in problem.bookings for need in booking.needs})
    bits = {name: 1 << at for at, name in enumerate(needed)}
    cars = _cars(problem, bits)
    surplus = np.array(problem.surplus_kwh, dtype=float)
    grid_kw = np.full(problem.steps, np.inf if problem.grid_kw is None else problem.grid_kw, dtype=float)
    grid = grid_kw * (problem.step_minutes / 60)
    chargers = len(cars) if problem.chargers is None else min(problem.chargers, len(cars))

    most = np.sort(cars.rate)[::-1][:chargers].sum()
    if chargers == len(cars):
        most += 1  # a spare kWh keeps a source from ever running dry, so that it sets the step's price
    prices = np.array([np.full(problem.steps, -problem.surplus_reward), problem.prices]) - problem.empty_penalty
    order = np.argsort(prices, axis=0, kind="stable")
    running = np.take_along_axis(np.array([surplus, grid]), order, axis=0).cumsum(axis=0).clip(max=most)
    return Instance(
        problem=problem,
        jobs=_jobs(problem, bits),
        cars=cars,
        surplus=surplus,
        grid=grid,
        chargers=chargers,
        prices=np.sort(prices, axis=0).astype(float),
        amounts=np.diff(running, axis=0, prepend=0.0),
    )


def _cars(problem: Problem, bits: dict[str, int]) -> Records:
    vehicles, hours = problem.vehicles, problem.step_minutes / 60
    cars = np.zeros(len(vehicles), CAR).view(np.recarray)
    cars.initial[:] = [vehicle.initial_kwh for vehicle in vehicles]
    cars.battery[:] = [problem.battery_of(vehicle) for vehicle in vehicles]
    cars.rate[:] = np.minimum([problem.power_of(vehicle) * hours for vehicle in vehicles], cars.battery)
    cars.consumption[:] = [vehicle.consumption for vehicle in vehicles]
    cars.features[:] = [_as_bits(vehicle.features, bits) for vehicle in vehicles]
    return cars


def _jobs(problem: Problem, bits: dict[str, int]) -> Records:
    bookings = problem.bookings
    index: dict[str | None, int] = {vehicle.id: at for at, vehicle in enumerate(problem.vehicles)}
    trips = np.zeros(len(bookings), JOB).view(np.recarray)
    trips.start[:] = [booking.start for booking in bookings]
    trips.end[:] = [booking.end for booking in bookings]
    trips.ready[:] = trips.end + problem.turnaround_steps
    trips.lock[:] = [index.get(booking.vehicle, NOBODY) for booking in bookings]
    trips.energy[:] = [booking.energy_kwh for booking in bookings]
    trips.reserve[:] = problem.reserve_kwh
    trips.penalty[:] = problem.unserved_penalty * trips.energy + [booking.penalty for booking in bookings]
    trips.needs[:] = [_as_bits(booking.needs, bits) for booking in bookings]
    trips.booking[:] = np.arange(len(bookings))

    spans = [(car, start, end) for car, vehicle in enumerate(problem.vehicles) for start, end in times_away(vehicle)]
    absences = np.zeros(len(spans), JOB).view(np.recarray)
    absences.lock[:], absences.start[:], absences.end[:] = np.reshape(spans, (-1, 3)).T
    absences.ready[:] = absences.end
    absences.booking[:] = -1

    jobs = np.concatenate([trips, absences])
    return jobs[np.argsort(jobs["start"], kind="stable")].view(np.recarray)


def _as_bits(features: list[str], bits: dict[str, int]) -> int:
    return sum(bits.get(name, 0) for name in set(features))


def times_away(vehicle: Vehicle) -> list[tuple[int, int]]:
    """When a vehicle is away, in order, with spans that overlap joined."""
    spans: list[tuple[int, int]] = []
    for start, end in sorted((absence.start, absence.end) for absence in vehicle.away):
        if spans and start <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
        else:
            spans.append((start, end))
    return spans
