"""One car's jobs in order: whether it can do them, and what they cost at given prices per step.

The cheapest charging needs no plan. For a price threshold, let the car charge whenever a step is cheaper, and count
what its jobs still lack: that much must be bought above the threshold. Summing over thresholds gives the cost. Each
threshold is one lane of a vector.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.common.compiled import Ints, kernel, kernel_with
from optim.fleet.instance import TINY, Assignment, Floats, Instance, Records

LANES = 32
IMPOSSIBLE = 1e300

Singles = NDArray[np.float32]


class Tariff(NamedTuple):
    cheap: Singles  # [step, lane]: how many earlier steps are below the lane's threshold
    lanes: Singles  # the widths of the price bands below 0, those above 0, and two rows to work in
    refill: float


class Routes(NamedTuple):
    """Rows beyond the cars' are for trials."""

    jobs: Ints  # [row, position]
    lengths: Ints
    costs: Floats


def tariff_of(instance: Instance, prices: Floats, count: int = LANES) -> Tariff:
    """Exact for up to `count` different prices. Beyond that, a step is shared between the two nearest."""
    edges = np.unique(prices)
    if len(edges) > count:
        # Half of the edges go where most prices are, and half cover their range.
        common = edges[np.linspace(0, len(edges) - 1, count // 2 + 1).astype(int)]
        even = np.linspace(edges[0], edges[-1], count // 2 + 1)[1:-1]
        edges = np.concatenate([common, edges[np.searchsorted(edges, even).clip(max=len(edges) - 1)]])
    edges = np.unique(np.append(edges, 0.0))
    widths, tops = np.diff(edges), edges[1:]
    cheap, lanes = np.zeros((len(prices) + 1, count), np.float32), np.zeros((4, count), np.float32)
    cheap[1:, : len(widths)] = ((tops - prices[:, None]) / widths).clip(0, 1).cumsum(axis=0)
    lanes[0, : len(widths)], lanes[1, : len(widths)] = widths * (tops <= 0), widths * (tops > 0)
    return Tariff(cheap, lanes, float(instance.refill))


def empty_routes(instance: Instance, spare_rows: int) -> Routes:
    rows, longest = len(instance.cars) + spare_rows, min(len(instance.jobs), instance.steps) + 1
    return Routes(np.zeros((rows, longest), np.int32), np.zeros(rows, np.int32), np.zeros(rows))


@kernel
def load(routes: Routes, assignment: Assignment) -> None:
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
    """The target may be the source."""
    for position in range(length, at, -1):
        target[position] = source[position - 1]
    for position in range(at):
        target[position] = source[position]
    target[at] = job


@kernel
def shortfall(jobs: Records, cars: Records, car: int, route: Ints, length: int) -> float:
    """The kWh that the car lacks if it charges whenever it can; `IMPOSSIBLE` if it may not take one of the jobs."""
    own = cars[car]
    level, parked, lacking = own.initial, 0, 0.0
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


@kernel_with(fastmath={"reassoc", "nsz", "nnan", "contract"})
def route_cost(jobs: Records, cars: Records, tariff: Tariff, car: int, route: Ints, length: int) -> float:
    """Charging, less the penalties saved."""
    if shortfall(jobs, cars, car, route, length) > TINY:
        return IMPOSSIBLE
    own, cheap = cars[car], tariff.cheap
    below, above, levels, lacking = tariff.lanes[0], tariff.lanes[1], tariff.lanes[2], tariff.lanes[3]
    rate, battery, zero = np.float32(own.rate), np.float32(own.battery), np.float32(0)
    for lane in range(len(levels)):
        levels[lane], lacking[lane] = own.initial, zero
    parked, driven, saved = 0, 0.0, 0.0
    for at in range(length):
        job = jobs[route[at]]
        taken, reserve = np.float32(job.energy * own.consumption), np.float32(job.reserve)
        since, until = cheap[parked], cheap[job.start]
        for lane in range(len(levels)):
            level = levels[lane] + rate * (until[lane] - since[lane])
            level = (level if level < battery else battery) - taken
            kept = level if level > reserve else reserve
            lacking[lane] += kept - level
            levels[lane] = kept
        parked, driven, saved = job.end, driven + job.energy * own.consumption, saved + job.penalty
    since, until = cheap[parked], cheap[len(cheap) - 1]
    cost, balance = zero, np.float32(driven - own.initial)
    for lane in range(len(levels)):
        level = levels[lane] + rate * (until[lane] - since[lane])
        charged = (level if level < battery else battery) + balance - lacking[lane]
        cost += above[lane] * lacking[lane] - below[lane] * charged
    return float(cost) + tariff.refill * driven - saved


@kernel
def nearest_miss(jobs: Records, cars: Records, routes: Routes, job: int) -> tuple[int, float]:
    """Of the cars that are free for the job, the first that lacks least, and how much; or -1."""
    chosen, least, trial = -1, IMPOSSIBLE, routes.jobs[len(cars)]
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
def first_fit(jobs: Records, cars: Records, routes: Routes, order: NDArray[np.int64], assignment: Assignment) -> None:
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
