"""Ruin and recreate on a few cars at a time, accepted as in simulated annealing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.common.compiled import Ints, RandomState, between, kernel, uniform
from optim.fleet.instance import NOBODY, Assignment, Floats, Records
from optim.fleet.routes import IMPOSSIBLE, Routes, Tariff, insert, load, place_for, route_cost

MOST_CARS = 6  # that one move changes
SPARE_ROWS = MOST_CARS + 2
MOST_REMOVED = 10
MOST_OFFERED = 6  # unserved bookings that one move tries
MOST_SCANNED = 600
MOST_ASKED = 24  # other cars, for a booking that lost its own


class Move(NamedTuple):
    """Car `cars[k]` has its trial route in the row `len(all cars) + k`."""

    cars: NDArray[np.int64]
    pool: NDArray[np.int64]  # the jobs to place
    keys: Floats  # their order, highest first
    merits: Floats  # [way of ordering, job]


def empty_move(merits: Floats) -> Move:
    size = MOST_REMOVED + MOST_OFFERED + 2
    return Move(np.zeros(MOST_CARS, np.int64), np.zeros(size, np.int64), np.zeros(size), merits)


@kernel
def _copy(routes: Routes, source: int, target: int) -> None:
    for at in range(routes.lengths[source]):
        routes.jobs[target, at] = routes.jobs[source, at]
    routes.lengths[target], routes.costs[target] = routes.lengths[source], routes.costs[source]


@kernel
def _cross(jobs: Records, routes: Routes, row: int, start: int, end: int) -> bool:
    """The row and the next trade their jobs from `start` to `end`, cut where both cars are parked."""
    kept = len(routes.lengths) - 2
    _copy(routes, row, kept)
    _copy(routes, row + 1, kept + 1)
    routes.lengths[row] = routes.lengths[row + 1] = 0
    first = second = busy_until = 0
    trading = traded = False
    while first < routes.lengths[kept] or second < routes.lengths[kept + 1]:
        if second == routes.lengths[kept + 1] or (
            first < routes.lengths[kept] and routes.jobs[kept, first] < routes.jobs[kept + 1, second]
        ):
            side, job = 0, routes.jobs[kept, first]
            first += 1
        else:
            side, job = 1, routes.jobs[kept + 1, second]
            second += 1
        if jobs[job].start >= busy_until:
            trading = start <= jobs[job].start < end
            traded |= trading
        busy_until = max(busy_until, jobs[job].ready)
        target = row + (1 - side if trading else side)
        routes.jobs[target, routes.lengths[target]] = job
        routes.lengths[target] += 1
    return traded


@kernel
def _choose_cars(assignment: Assignment, fleet: int, move: Move, job: int, wanted: int, random: RandomState) -> int:
    """The job's own car, and others: mostly ones that leave at about the same time."""
    count = 0
    reach = 4 + len(assignment) // 25
    for attempt in range(4 * wanted):
        near = job if attempt == 0 else job + between(random, -reach, reach + 1)
        car = np.int64(assignment[near]) if 0 <= near < len(assignment) else NOBODY
        if attempt > 0 and (attempt > 2 * wanted or uniform(random) < 0.25):
            car = between(random, 0, fleet)
        for at in range(count):
            if move.cars[at] == car:
                car = NOBODY
        if car >= 0:
            move.cars[count] = car
            count += 1
            if count == wanted:
                break
    return count


@kernel
def _enlist(move: Move, first: int, size: int, job: int, key: float) -> None:
    """Put the job in its place among `pool[first:size]`, which grows by one."""
    while size > first and move.keys[size - 1] < key:
        move.pool[size], move.keys[size] = move.pool[size - 1], move.keys[size - 1]
        size -= 1
    move.pool[size], move.keys[size] = job, key


@kernel
def _ruin(jobs: Records, routes: Routes, row: int, start: int, end: int, move: Move, removed: int) -> int:
    kept = 0
    for at in range(routes.lengths[row]):
        job = routes.jobs[row, at]
        if jobs[job].start < end and jobs[job].ready > start and jobs[job].lock < 0 and removed < MOST_REMOVED:
            move.pool[removed] = job
            removed += 1
        else:
            routes.jobs[row, kept] = job
            kept += 1
    routes.lengths[row] = kept
    return removed


@kernel
def _offer(
    jobs: Records,
    assignment: Assignment,
    route: Ints,
    length: int,
    moment: int,
    move: Move,
    merits: Floats,
    noise: float,
    removed: int,
    size: int,
    random: RandomState,
) -> int:
    """Add to the pool the most promising unserved jobs that fit into the route's gap at `moment`."""
    at = 0
    while at < length and jobs[route[at]].start <= moment:
        at += 1
    first = route[at - 1] + 1 if at > 0 else 0
    end = route[at] if at < length else len(jobs)
    opens = jobs[route[at - 1]].ready if at > 0 else 0
    closes = jobs[route[at]].start if at < length else 2**30
    stride = 1 + (end - first) // MOST_SCANNED
    for job in range(first + between(random, 0, stride), end, stride):
        if assignment[job] >= 0 or jobs[job].start < opens or jobs[job].ready > closes:
            continue
        key = merits[job] + noise * uniform(random)
        fresh = size < removed + MOST_OFFERED or key > move.keys[size - 1]
        if fresh:
            for other in range(removed, size):
                fresh &= move.pool[other] != job
        if fresh:
            _enlist(move, removed, size, job, key)
            size = min(size + 1, removed + MOST_OFFERED)
    return size


@kernel
def _gain(jobs: Records, cars: Records, tariff: Tariff, routes: Routes, row: int, car: int, job: int) -> float:
    """Of adding the job to the row's route."""
    length, trial = np.int64(routes.lengths[row]), routes.jobs[len(routes.lengths) - 1]
    at = place_for(jobs, routes.jobs[row], length, job)
    if at < 0:
        return -IMPOSSIBLE
    insert(routes.jobs[row], length, at, job, trial)
    return routes.costs[row] - route_cost(jobs, cars, tariff, car, trial, length + 1)


@kernel
def _add(jobs: Records, routes: Routes, row: int, job: int, gain: float) -> None:
    route, length = routes.jobs[row], np.int64(routes.lengths[row])
    insert(route, length, place_for(jobs, route, length, job), job, route)
    routes.lengths[row] += 1
    routes.costs[row] -= gain


@kernel
def _recreate(
    jobs: Records,
    cars: Records,
    tariff: Tariff,
    routes: Routes,
    assignment: Assignment,
    move: Move,
    count: int,
    size: int,
    most_added: int,
    slack: float,
    random: RandomState,
) -> int:
    """Give each job of the pool to the car that gains most. Returns the number of cars now in the move."""
    fleet = len(cars)
    for at in range(size):
        if most_added == 0:
            break
        job, chosen, best, best_key = move.pool[at], -1, 0.0, 0.0
        for slot in range(count):
            gain = _gain(jobs, cars, tariff, routes, fleet + slot, move.cars[slot], job)
            key = gain + slack * uniform(random)
            if key > best_key:
                chosen, best, best_key = slot, gain, key
        if chosen < 0 and assignment[job] >= 0 and count < min(MOST_CARS, fleet):
            car = between(random, 0, fleet)
            for _ in range(min(fleet, MOST_ASKED)):
                car = car + 1 if car + 1 < fleet else 0
                fresh = place_for(jobs, routes.jobs[car], np.int64(routes.lengths[car]), job) >= 0
                for slot in range(count if fresh else 0):
                    fresh &= move.cars[slot] != car
                gain = _gain(jobs, cars, tariff, routes, car, car, job) if fresh else 0.0
                if gain > best:
                    chosen, best, move.cars[count] = count, gain, car
            if chosen >= 0:
                _copy(routes, move.cars[count], fleet + count)
                count += 1
        if chosen >= 0:
            _add(jobs, routes, fleet + chosen, job, best)
            most_added -= 1
    return count


@kernel
def _commit(routes: Routes, assignment: Assignment, move: Move, count: int, fleet: int) -> bool:
    """Returns whether anything changed."""
    changed = False
    for slot in range(count):
        car = move.cars[slot]
        changed |= routes.lengths[car] != routes.lengths[fleet + slot]
        for at in range(routes.lengths[car]):
            changed |= routes.jobs[car, at] != routes.jobs[fleet + slot, at]
            assignment[routes.jobs[car, at]] = NOBODY
    for slot in range(count):
        car = move.cars[slot]
        _copy(routes, fleet + slot, car)
        for at in range(routes.lengths[car]):
            assignment[routes.jobs[car, at]] = car
    return changed


@kernel
def anneal(
    jobs: Records,
    cars: Records,
    tariff: Tariff,
    routes: Routes,
    assignment: Assignment,
    move: Move,
    tries: int,
    heat: float,
    once: bool,
    sparing: bool,
    random: RandomState,
) -> bool:
    """Change the assignment in place; with `once`, by one move only. `sparing` moves add few bookings."""
    fleet, steps, changed = len(cars), len(tariff.cheap) - 1, False
    load(routes, assignment)
    for car in range(fleet):
        routes.costs[car] = route_cost(jobs, cars, tariff, car, routes.jobs[car], np.int64(routes.lengths[car]))
    for _ in range(tries):
        job = between(random, 0, len(jobs))
        rival = between(random, 0, len(jobs))
        if assignment[job] < 0 and move.merits[0, rival] > move.merits[0, job]:
            job = rival
        start, length = np.int64(jobs[job].start), jobs[job].ready - jobs[job].start
        only_cross = uniform(random) < 0.5
        count = _choose_cars(assignment, fleet, move, job, 2 if only_cross else between(random, 1, 4), random)
        for slot in range(count):
            _copy(routes, move.cars[slot], fleet + slot)

        removed, moment = np.int64(0), start + between(random, 0, length)
        for slot in range(0 if only_cross else count):
            wide = uniform(random)
            before, after = (moment, moment + 1) if slot > 0 else (start, start + length)
            if wide < 0.4:
                before, after = before - between(random, 0, length + 8), after + between(random, 0, length + 8)
            if wide < 0.9:
                removed = _ruin(jobs, routes, fleet + slot, before, after, move, removed)
        crossed = False
        if count > 1 and (only_cross or uniform(random) < 0.5):
            cut = start - between(random, 0, 1 + length // 2) if only_cross else moment
            end = steps if uniform(random) < 0.6 else between(random, start + 1, steps + 1)
            crossed = _cross(jobs, routes, fleet, cut, end)
        possible = count > 0 and (crossed or not only_cross)
        for slot in range(count):
            if possible:
                row = fleet + slot
                held = np.int64(routes.lengths[row])
                routes.costs[row] = route_cost(jobs, cars, tariff, move.cars[slot], routes.jobs[row], held)
                possible = routes.costs[row] < IMPOSSIBLE
        if not possible:
            continue

        if not only_cross:
            merits, noise, size = move.merits[between(random, 0, len(move.merits))], uniform(random), removed
            if assignment[job] < 0:
                move.pool[size], move.keys[size] = job, merits[job] + 2 * uniform(random)
                size += 1
            for slot in range(count):
                route, held = routes.jobs[fleet + slot], np.int64(routes.lengths[fleet + slot])
                size = _offer(jobs, assignment, route, held, moment, move, merits, noise, removed, size, random)
            for at in range(size):
                placed = move.pool[at]
                key = move.keys[at] if at >= removed else merits[placed] + noise * uniform(random)
                _enlist(move, np.int64(0), at, placed, key)
            most = between(random, max(0, removed - 1), removed + 2) if sparing else size
            count = _recreate(jobs, cars, tariff, routes, assignment, move, count, size, most, 3 * heat, random)

        rise = 0.0
        for slot in range(count):
            rise += routes.costs[fleet + slot] - routes.costs[move.cars[slot]]
        if rise < -heat * np.log(1 - uniform(random)):
            changed |= _commit(routes, assignment, move, count, fleet)
            if once and changed:
                break
    return changed
