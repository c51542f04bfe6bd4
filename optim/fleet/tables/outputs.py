"""The plan as tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from optim.fleet.instance import NOBODY, Assignment, Floats, Instance, instance_of
from optim.fleet.plan import Plan
from optim.fleet.problem import Problem
from optim.io.output_tables import Tables

Rows = list[list[object]]


@dataclass(frozen=True, eq=False)
class Day:
    """A plan as arrays."""

    instance: Instance
    assignment: Assignment
    energy: Floats  # [step, car]
    levels: Floats  # [moment, car], with a job's energy gone at its end


def day_of(problem: Problem, plan: Plan) -> Day:
    instance, index = instance_of(problem), {vehicle.id: at for at, vehicle in enumerate(problem.vehicles)}
    assignment, jobs = instance.locked_only(), instance.jobs
    for job, booking in enumerate(jobs.booking.tolist()):
        if booking >= 0:
            assignment[job] = index.get(plan.assignment.get(problem.bookings[booking].id) or "", NOBODY)
    energy = np.array([plan.energy.get(vehicle.id, [0.0] * problem.steps) for vehicle in problem.vehicles]).T
    changes, served = np.vstack([instance.cars.initial, energy]), assignment >= 0
    changes[jobs.end[served], assignment[served]] -= instance.driven(assignment)[served]
    return Day(instance, assignment, energy, changes.cumsum(axis=0))


def tables(problem: Problem, plan: Plan) -> Tables:
    day, labels = day_of(problem, plan), step_labels(problem)
    return {
        "bookings": booking_rows(day, plan),
        "charging": _charging_rows(day, labels),
        "cars": car_rows(day),
        "site": _site_rows(day, labels),
    }


def exports(problem: Problem, plan: Plan, files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {}


def step_labels(problem: Problem) -> list[str]:
    time_grid = problem.time_grid
    return [time_grid.label(step) for step in range(problem.steps + 1)]


def booking_rows(day: Day, plan: Plan) -> Rows:
    problem = day.instance.problem
    time_grid = problem.time_grid
    rows: Rows = [["id", "start", "end", "energy_kwh", "car", "leaves_with_kwh", "returns_with_kwh", "why_unserved"]]
    for index, car in zip(day.instance.jobs.booking.tolist(), day.assignment.tolist(), strict=True):
        if index < 0:
            continue
        booking = problem.bookings[index]
        row: list[object] = [booking.id, *time_grid.own_labels(booking), round(booking.energy_kwh, 3)]
        if car >= 0:
            row += [problem.vehicles[car].id, *_rounded(day.levels[[booking.start, booking.end], car]), ""]
        else:
            row += ["", "", "", plan.unserved[booking.id].reason if booking.id in plan.unserved else ""]
        rows.append(row)
    return rows


def car_rows(day: Day) -> Rows:
    instance, fleet = day.instance, len(day.instance.cars)
    booked = (day.assignment >= 0) & (instance.jobs.booking >= 0)
    cars, hours = (
        day.assignment[booked],
        (instance.jobs.end - instance.jobs.start)[booked] * instance.problem.step_minutes / 60,
    )
    sums = [np.bincount(cars, weights, fleet) for weights in (None, hours, instance.driven(day.assignment)[booked])]
    figures = np.array([*sums, day.energy.sum(axis=0), day.levels[0], day.levels.min(axis=0), day.levels[-1]]).T
    header = ["car", "bookings", "hours_booked", "kwh_driven", "kwh_charged", "start_kwh", "lowest_kwh", "end_kwh"]
    return [[*header], *([car.id, *_rounded(own)] for car, own in zip(instance.problem.vehicles, figures, strict=True))]


def _charging_rows(day: Day, labels: list[str]) -> Rows:
    problem = day.instance.problem
    rows: Rows = [["car", "from", "until", "kw", "kwh", "level_after_kwh"]]
    for vehicle, energy, levels in zip(problem.vehicles, day.energy.T, day.levels.T, strict=True):
        kw = (energy * 60 / problem.step_minutes).round(3)
        for start, end in pairwise(np.flatnonzero(np.diff(kw, prepend=0, append=0)).tolist()):
            if kw[start]:
                figures = [kw[start], levels[end] - levels[start], levels[end]]
                rows.append([vehicle.id, labels[start], labels[end], *(round(float(f), 3) for f in figures)])
    return rows


def _site_rows(day: Day, labels: list[str]) -> Rows:
    instance, drawn = day.instance, day.energy.sum(axis=1)
    bought, prices = instance.bought(drawn), instance.problem.prices
    figures = np.array([(day.energy > 1e-6).sum(axis=1), bought, drawn - bought, instance.surplus, bought * prices]).T
    header = ["time", "price", "cars_charging", "grid_kwh", "surplus_used_kwh", "surplus_kwh", "grid_cost"]
    return [[*header], *([labels[step], prices[step], *_rounded(figures[step])] for step in range(instance.steps))]


def _rounded(figures: Floats) -> list[float]:
    return (figures.round(3) + 0.0).tolist()
