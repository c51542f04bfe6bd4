"""Ruin and recreate on a few cars at a time, accepted as in simulated annealing.

A move works on trial copies of its cars' routes. It is either a cross-exchange, in which two cars trade a stretch of
their jobs, or it removes some jobs, perhaps crosses too, and inserts them again along with some unserved ones.
"""

from typing import NamedTuple

import numpy as np

from optim.common.compiled import Ints, RandomState, between, kernel, uniform
from optim.fleet.default.route_cost import Tariff, route_cost
from optim.fleet.instance import NEVER, NOBODY, Assignment, Floats, Longs, Records
from optim.fleet.routes import IMPOSSIBLE, Routes, insert, load, place_for

MOST_RUINED = 3  # cars
MOST_CARS = 6  # that one move changes
SPARE_ROWS = MOST_CARS + 2  # their trial routes, and two to work in
MOST_REMOVED = 10
MOST_OFFERED = 6  # unserved bookings that one move tries
MOST_SCANNED = 600  # jobs, when looking for those
MOST_ASKED = 24  # other cars, for a booking that lost its own

# The chances that a move is a cross-exchange alone, and that one follows a ruin.
CROSS_ONLY_CHANCE, CROSS_TOO_CHANCE = 0.5, 0.5
# A trade that runs to the last step needs only one moment at which both cars are parked.
TO_THE_END_CHANCE = 0.6
# Cars are taken from jobs within so many places, plus one in so many of all jobs, of the move's own.
NEAR_PLACES, NEAR_ONE_IN = 4, 25
# With this chance any car is taken instead, since one that has no job then would never be found.
ANY_CAR_CHANCE = 0.25
# A route is ruined with the first chance, and over a wider span with the second. Some stay whole, only to receive jobs.
RUIN_CHANCE, WIDE_RUIN_CHANCE = 0.9, 0.4
WIDENING_STEPS = 8  # on top of the job's length, so that short jobs' spans widen too
# Up to this is added to the priority of the move's own job if it is unserved, so that it tends to go first.
HEAD_START = 2
# In temperatures: the noise on an insertion's gain, so that a car that gains a little less is tried at times.
INSERTION_NOISE = 3


class Move(NamedTuple):
    """Car `cars[slot]` has its trial route in the row `len(all cars) + slot`."""

    cars: Longs
    pool: Longs  # the jobs to insert
    keys: Floats  # their order, highest first
    priorities: Floats  # [way of ordering, job]


def empty_move(priorities: Floats) -> Move:
    """Room for any move. Each draws one row of `priorities` to order its jobs by."""
    size = MOST_REMOVED + MOST_OFFERED + 2
    return Move(np.zeros(MOST_CARS, np.int64), np.zeros(size, np.int64), np.zeros(size), priorities)


@kernel
def anneal(
    jobs: Records,
    cars: Records,
    tariff: Tariff,
    routes: Routes,
    assignment: Assignment,
    move: Move,
    tries: int,
    temperature: float,
    once: bool,
    sparing: bool,
    random: RandomState,
) -> bool:
    """Change the assignment in place, and say whether it changed.

    With `once`, it stops after the first change. A `sparing` move serves at most one more booking.
    """
    fleet, steps = len(cars), len(tariff.cheap) - 1
    load(routes, assignment)
    for car in range(fleet):
        routes.costs[car] = route_cost(jobs, cars, tariff, car, routes.jobs[car], np.int64(routes.lengths[car]))
    changed = False
    for _ in range(tries):
        job = _choose_job(assignment, move.priorities, random)
        start, length = np.int64(jobs[job].start), jobs[job].ready - jobs[job].start
        cross_only = uniform(random) < CROSS_ONLY_CHANCE
        wanted = 2 if cross_only else between(random, 1, MOST_RUINED + 1)
        count = _choose_cars(assignment, fleet, move, job, wanted, random)
        for slot in range(count):
            _copy(routes, move.cars[slot], fleet + slot)
        moment = start + between(random, 0, length)

        if cross_only:
            if count < 2:
                continue
            cut = start - between(random, 0, 1 + length // 2)
            traded = _cross_exchange(jobs, routes, fleet, cut, _end_of_trade(start, steps, random))
            if not traded or not _cost_trials(jobs, cars, tariff, routes, move.cars, count):
                continue
        else:
            removed = _ruin(jobs, routes, fleet, move.pool, count, job, moment, random)
            if count > 1 and uniform(random) < CROSS_TOO_CHANCE:
                _cross_exchange(jobs, routes, fleet, moment, _end_of_trade(start, steps, random))
            if count == 0 or not _cost_trials(jobs, cars, tariff, routes, move.cars, count):
                continue
            size = _fill_pool(jobs, routes, fleet, assignment, move, count, job, moment, removed, random)
            most_added = between(random, max(0, removed - 1), removed + 2) if sparing else size
            noise = INSERTION_NOISE * temperature
            count = _recreate(jobs, cars, tariff, routes, assignment, move, count, size, most_added, noise, random)

        rise = 0.0
        for slot in range(count):
            rise += routes.costs[fleet + slot] - routes.costs[move.cars[slot]]
        if rise < -temperature * np.log(1 - uniform(random)):
            changed |= _commit(routes, assignment, move, count, fleet)
            if once and changed:
                break
    return changed


@kernel
def _choose_job(assignment: Assignment, priorities: Floats, random: RandomState) -> int:
    """Most unserved jobs are hopeless, so one gives way to a second draw with a higher priority."""
    job = between(random, 0, len(assignment))
    other = between(random, 0, len(assignment))
    if assignment[job] < 0 and priorities[0, other] > priorities[0, job]:
        return other
    return job


@kernel
def _choose_cars(assignment: Assignment, fleet: int, move: Move, job: int, wanted: int, random: RandomState) -> int:
    """The job's own car, and others: mostly ones that leave at about the same time. Returns their number."""
    count = 0
    reach = NEAR_PLACES + len(assignment) // NEAR_ONE_IN
    # Two attempts for each car wanted look nearby, and two more anywhere.
    for attempt in range(4 * wanted):
        near = job if attempt == 0 else job + between(random, -reach, reach + 1)
        car = np.int64(assignment[near]) if 0 <= near < len(assignment) else NOBODY
        if attempt > 0 and (attempt > 2 * wanted or uniform(random) < ANY_CAR_CHANCE):
            car = between(random, 0, fleet)
        if car >= 0 and not _is_among(move.cars, 0, count, car):
            move.cars[count] = car
            count += 1
            if count == wanted:
                break
    return count


@kernel
def _end_of_trade(start: int, steps: int, random: RandomState) -> int:
    return steps if uniform(random) < TO_THE_END_CHANCE else between(random, start + 1, steps + 1)


@kernel
def _cross_exchange(jobs: Records, routes: Routes, row: int, start: int, end: int) -> bool:
    """The row and the next trade their jobs from `start` to `end`, cut where both cars are parked. True if any were."""
    kept = len(routes.lengths) - 2
    _copy(routes, row, kept)
    _copy(routes, row + 1, kept + 1)
    routes.lengths[row] = routes.lengths[row + 1] = 0
    first = second = busy_until = 0
    trading = traded = False
    # The two routes are merged in order of start.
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
def _ruin(
    jobs: Records, routes: Routes, fleet: int, pool: Longs, count: int, job: int, moment: int, random: RandomState
) -> int:
    """Move jobs to the pool, and count them: the first car's during the job, and the others' at the moment."""
    start, length = np.int64(jobs[job].start), jobs[job].ready - jobs[job].start
    removed = 0
    for slot in range(count):
        draw = uniform(random)
        begin, end = (start, start + length) if slot == 0 else (moment, moment + 1)
        if draw < WIDE_RUIN_CHANCE:
            begin -= between(random, 0, length + WIDENING_STEPS)
            end += between(random, 0, length + WIDENING_STEPS)
        if draw < RUIN_CHANCE:
            removed = _remove_span(jobs, routes, fleet + slot, begin, end, pool, removed)
    return removed


@kernel
def _remove_span(jobs: Records, routes: Routes, row: int, start: int, end: int, pool: Longs, removed: int) -> int:
    kept = 0
    for at in range(routes.lengths[row]):
        job = routes.jobs[row, at]
        if jobs[job].start < end and jobs[job].ready > start and jobs[job].lock < 0 and removed < MOST_REMOVED:
            pool[removed] = job
            removed += 1
        else:
            routes.jobs[row, kept] = job
            kept += 1
    routes.lengths[row] = kept
    return removed


@kernel
def _cost_trials(jobs: Records, cars: Records, tariff: Tariff, routes: Routes, chosen: Longs, count: int) -> bool:
    """Set the trial routes' costs. False if one of them cannot be driven."""
    for slot in range(count):
        row = len(cars) + slot
        length = np.int64(routes.lengths[row])
        routes.costs[row] = route_cost(jobs, cars, tariff, chosen[slot], routes.jobs[row], length)
        if routes.costs[row] >= IMPOSSIBLE:
            return False
    return True


@kernel
def _fill_pool(
    jobs: Records,
    routes: Routes,
    fleet: int,
    assignment: Assignment,
    move: Move,
    count: int,
    job: int,
    moment: int,
    removed: int,
    random: RandomState,
) -> int:
    """Add unserved jobs to the removed ones, and sort all by a noisy priority. Returns the pool's size."""
    priorities = move.priorities[between(random, 0, len(move.priorities))]
    noise = uniform(random)
    size = removed
    if assignment[job] < 0:
        move.pool[size] = job
        move.keys[size] = priorities[job] + HEAD_START * uniform(random)
        size += 1
    for slot in range(count):
        route, length = routes.jobs[fleet + slot], np.int64(routes.lengths[fleet + slot])
        size = _offer_unserved(jobs, assignment, route, length, moment, move, priorities, noise, removed, size, random)
    for at in range(size):
        pooled = move.pool[at]
        key = move.keys[at] if at >= removed else priorities[pooled] + noise * uniform(random)
        _insert_sorted(move, np.int64(0), at, pooled, key)
    return size


@kernel
def _offer_unserved(
    jobs: Records,
    assignment: Assignment,
    route: Ints,
    length: int,
    moment: int,
    move: Move,
    priorities: Floats,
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
    closes = jobs[route[at]].start if at < length else NEVER
    stride = 1 + (end - first) // MOST_SCANNED
    for job in range(first + between(random, 0, stride), end, stride):
        if assignment[job] >= 0 or jobs[job].start < opens or jobs[job].ready > closes:
            continue
        key = priorities[job] + noise * uniform(random)
        promising = size < removed + MOST_OFFERED or key > move.keys[size - 1]
        if promising and not _is_among(move.pool, removed, size, job):
            _insert_sorted(move, removed, size, job, key)
            size = min(size + 1, removed + MOST_OFFERED)
    return size


@kernel
def _insert_sorted(move: Move, first: int, size: int, job: int, key: float) -> None:
    """Put the job in its place among `pool[first:size]`, which grows by one."""
    while size > first and move.keys[size - 1] < key:
        move.pool[size], move.keys[size] = move.pool[size - 1], move.keys[size - 1]
        size -= 1
    move.pool[size], move.keys[size] = job, key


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
    noise: float,
    random: RandomState,
) -> int:
    """Give each job of the pool to the car that gains most. Returns the number of cars now in the move."""
    fleet = len(cars)
    for at in range(size):
        if most_added == 0:
            break
        job = move.pool[at]
        chosen = -1
        best = best_key = 0.0
        for slot in range(count):
            gain = _gain(jobs, cars, tariff, routes, fleet + slot, move.cars[slot], job)
            key = gain + noise * uniform(random)
            if key > best_key:
                chosen, best, best_key = slot, gain, key
        if chosen < 0 and assignment[job] >= 0 and count < min(MOST_CARS, fleet):
            car, best = _best_other_car(jobs, cars, tariff, routes, move.cars, count, job, random)
            if car >= 0:
                move.cars[count] = car
                _copy(routes, car, fleet + count)
                chosen = count
                count += 1
        if chosen >= 0:
            _add(jobs, routes, fleet + chosen, job, best)
            most_added -= 1
    return count


@kernel
def _best_other_car(
    jobs: Records,
    cars: Records,
    tariff: Tariff,
    routes: Routes,
    chosen: Longs,
    count: int,
    job: int,
    random: RandomState,
) -> tuple[int, float]:
    """Of some cars outside the move, the one that gains most by the job, and its gain; or nobody."""
    fleet = len(cars)
    best_car, best = NOBODY, 0.0
    car = between(random, 0, fleet)
    for _ in range(min(fleet, MOST_ASKED)):
        car = car + 1 if car + 1 < fleet else 0
        is_free = place_for(jobs, routes.jobs[car], np.int64(routes.lengths[car]), job) >= 0
        if is_free and not _is_among(chosen, 0, count, car):
            gain = _gain(jobs, cars, tariff, routes, car, car, job)
            if gain > best:
                best_car, best = car, gain
    return best_car, best


@kernel
def _gain(jobs: Records, cars: Records, tariff: Tariff, routes: Routes, row: int, car: int, job: int) -> float:
    """What adding the job to the row's route would save."""
    length = np.int64(routes.lengths[row])
    trial = routes.jobs[len(routes.lengths) - 1]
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
def _commit(routes: Routes, assignment: Assignment, move: Move, count: int, fleet: int) -> bool:
    """Make the trial routes the cars' own. Returns whether anything changed."""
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
def _copy(routes: Routes, source: int, target: int) -> None:
    for at in range(routes.lengths[source]):
        routes.jobs[target, at] = routes.jobs[source, at]
    routes.lengths[target] = routes.lengths[source]
    routes.costs[target] = routes.costs[source]


@kernel
def _is_among(values: Longs, first: int, end: int, value: int) -> bool:
    found = False
    for at in range(first, end):
        found |= values[at] == value
    return found
