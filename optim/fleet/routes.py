"""A car's route is its jobs in order. These loops say whether it can do them, and where another fits."""

from typing import NamedTuple

import numpy as np

from optim.common.compiled import Ints, kernel
from optim.fleet.instance import TINY, Assignment, Floats, Instance, Longs, Records

IMPOSSIBLE = 1e300


class Routes(NamedTuple):
    """Rows beyond the cars' are for trials."""

    jobs: Ints  # [row, position]
    lengths: Ints
    costs: Floats


def empty_routes(instance: Instance, spare_rows: int) -> Routes:
    rows = len(instance.cars) + spare_rows
    longest = min(len(instance.jobs), instance.steps) + 1
    return Routes(jobs=np.zeros((rows, longest), np.int32), lengths=np.zeros(rows, np.int32), costs=np.zeros(rows))


@kernel
def load(routes: Routes, assignment: Assignment) -> None:
    """Set the cars' routes to those of an assignment."""
    routes.lengths[:] = 0
    for job in range(len(assignment)):
        car = assignment[job]
        if car >= 0:
            routes.jobs[car, routes.lengths[car]] = job
            routes.lengths[car] += 1


@kernel
def place_for(jobs: Records, route: Ints, length: int, job: int) -> int:
    """Where the job goes in the route, or -1 if it overlaps another."""
    at = 0
    while at < length and route[at] < job:
        at += 1
    if at > 0 and jobs[route[at - 1]].ready > jobs[job].start:
        return -1
    return -1 if at < length and jobs[job].ready > jobs[route[at]].start else at


@kernel
def insert(source: Ints, length: int, at: int, job: int, target: Ints) -> None:
    """Copy a route with one more job in it. The target may be the source."""
    for position in range(length, at, -1):
        target[position] = source[position - 1]
    for position in range(at):
        target[position] = source[position]
    target[at] = job


@kernel
def shortfall(jobs: Records, cars: Records, car: int, route: Ints, length: int) -> float:
    """The kWh that the car lacks if it charges whenever it can; `IMPOSSIBLE` if it may not take one of the jobs."""
    own = cars[car]
    level, lacking = own.initial, 0.0
    parked = 0  # since this step
    for at in range(length):
        job = jobs[route[at]]
        if job.needs & ~own.features or (job.lock >= 0 and job.lock != car):
            return IMPOSSIBLE
        level = min(own.battery, level + own.rate * (job.start - parked)) - job.energy * own.consumption
        if level < job.reserve:
            lacking += job.reserve - level
            level = job.reserve
        parked = job.end
    return lacking


@kernel
def nearest_miss(jobs: Records, cars: Records, routes: Routes, job: int) -> tuple[int, float]:
    """Of the cars that are free for the job, the first that lacks least, and how much; or -1."""
    trial = routes.jobs[len(cars)]
    chosen, least = -1, IMPOSSIBLE
    for car in range(len(cars)):
        length = np.int64(routes.lengths[car])
        at = place_for(jobs, routes.jobs[car], length, job)
        if at >= 0:
            insert(routes.jobs[car], length, at, job, trial)
            lacking = shortfall(jobs, cars, car, trial, length + 1)
            if lacking < least:
                chosen, least = car, lacking
            if least <= TINY:
                break
    return chosen, least


@kernel
def first_fit(jobs: Records, cars: Records, routes: Routes, order: Longs, assignment: Assignment) -> None:
    """Put each job of `order` that has no car on the first that can take it."""
    load(routes, assignment)
    for job in order:
        if assignment[job] < 0:
            car, lacking = nearest_miss(jobs, cars, routes, job)
            if lacking <= TINY:
                route, length = routes.jobs[car], np.int64(routes.lengths[car])
                insert(route, length, place_for(jobs, route, length, job), job, route)
                routes.lengths[car] += 1
                assignment[job] = car
