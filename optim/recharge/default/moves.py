"""Ruin and recreate: take a few vehicles out of a few facilities, and insert them again with some rejected ones.

A move begins with one vehicle, its focus. The vehicles that it may change are called touched.
"""

from typing import NamedTuple

import numpy as np

from optim.common.compiled import RandomState, between, kernel, random_state, uniform
from optim.recharge.capacity import FreeCapacity, book, free_throughout, release
from optim.recharge.default.insertion import ANY_GAIN, CostWeights, insert, profit_of
from optim.recharge.default.lagrangian import Prices
from optim.recharge.instance import FACILITY, FIELDS, LENGTH, RATE, REJECTED, START, Floats, Instance, Longs

MOST_RUINED = 3  # facilities
MOST_FURTHER = 6  # facilities, tried for a vehicle that those have no place for
MOST_TAKEN = 6  # from one facility
MOST_NEIGHBOURS = 2  # of those taken, which stay but may charge for longer
MOST_NEWCOMERS = 6
MOST_TOUCHED = 1 + MOST_RUINED * (MOST_TAKEN + MOST_NEIGHBOURS) + MOST_NEWCOMERS
NEWCOMERS_SEEN = 40

# With this chance the focus is an underserved vehicle. Their list is made anew after so many moves.
UNDERSERVED_CHANCE, MOVES_PER_LIST = 0.5, 200
# Prices are not exact, so a vehicle that loses up to this much at them may still belong in the best schedule.
PRICE_ERROR = 0.05
# A rejected vehicle that loses more is tried too at times: up to this much, but mostly far less.
MOST_DOUBT = 0.4
# The chance to take a facility that the focus does not accept, since those that it displaces may.
UNACCEPTED_CHANCE = 0.2
# Whom a ruin takes, by one draw: below the first figure those that charge near a moment, below the second those that
# park near it, and otherwise those that use up quotas. The noise on nearness is in steps.
BY_CHARGE_BELOW, BY_STAY_BELOW = 0.5, 0.85
CHARGE_NOISE, STAY_NOISE = 6, 12
# The order of insertion, by one draw: by falling gain, with this much noise; by rising stay; or at random.
BY_GAIN_BELOW, BY_LENGTH_BELOW = 0.45, 0.7
GAIN_NOISE = 0.2
FOCUS_FIRST_CHANCE = 0.4
# Each is beyond the range of the keys before it, so confirmed vehicles go first, and then the focus.
FOCUS_LEAD, CONFIRMED_LEAD = 10, 100
# Each move draws its weight on the prices from a range around 1, and each vehicle varies that a little.
LEAST_PRICE_WEIGHT, PRICE_WEIGHT_RANGE = 0.6, 0.5
LEAST_VARIATION, VARIATION_RANGE = 0.9, 0.2
# Thrift and noise are powers of a uniform draw, so that most moves have little of either.
THRIFT_POWER, NOISE_POWER, MOST_NOISE = 4, 2, 0.1
# For taking what is left, where prices and noise only break ties.
TIE_BREAKING = CostWeights(prices=0.001, thrift=0.0, noise=0.0001)

# The entries of `AnnealingState.scores`.
CURRENT, BEST = range(2)


class AnnealingState(NamedTuple):
    """One thread's schedule, and its room to work in."""

    schedule: Longs
    before: Longs  # the schedule as it was before this move
    best: Longs
    members: Longs  # the vehicles of each facility; the rejected are in the last row
    counts: Longs
    position: Longs  # of each vehicle in its row of members
    facilities: Longs  # all, with this move's at the front
    touched: Longs
    keys: Floats
    underserved: Longs  # vehicles that get less than the prices say they should
    scores: Floats  # counted from the first schedule's
    random: RandomState


def state_from(instance: Instance, schedule: Longs, seeds: list[int]) -> AnnealingState:
    """The state in which annealing starts from a schedule."""
    vehicles, facilities = instance.accepts.shape
    members = np.zeros((facilities + 1, vehicles), dtype=np.int64)
    counts = np.zeros(facilities + 1, dtype=np.int64)
    position = np.zeros(vehicles, dtype=np.int64)
    for facility in (REJECTED, *range(facilities)):
        here = np.flatnonzero(schedule[:, FACILITY] == facility)
        members[facility, : len(here)] = here
        counts[facility] = len(here)
        position[here] = np.arange(len(here))
    return AnnealingState(
        schedule=schedule.copy(),
        before=schedule.copy(),
        best=schedule.copy(),
        members=members,
        counts=counts,
        position=position,
        facilities=np.arange(facilities),
        touched=np.zeros(MOST_TOUCHED, dtype=np.int64),
        keys=np.zeros(max(vehicles, MOST_TOUCHED)),
        underserved=np.zeros(vehicles, dtype=np.int64),
        scores=np.zeros(2),
        random=random_state(seeds),
    )


@kernel
def make_moves(
    instance: Instance, capacity: FreeCapacity, prices: Prices, state: AnnealingState, moves: int, temperature: float
) -> None:
    """Try so many moves, and accept each as in simulated annealing."""
    random = state.random
    underserved = 0
    for move in range(moves):
        if move % MOVES_PER_LIST == 0:
            underserved = _list_underserved(instance, prices, state)
        focus = between(random, 0, len(state.schedule))
        if underserved > 0 and uniform(random) < UNDERSERVED_CHANCE:
            focus = state.underserved[between(random, 0, underserved)]

        ruined = _choose_facilities(instance, state, focus)
        count, begin, end = _ruin(instance, capacity, state, focus, ruined)
        count = _add_newcomers(instance, capacity, prices, state, ruined, count, begin, end)
        _sort_touched(instance, prices, state, count)
        _recreate(instance, capacity, prices, state, ruined, count)

        change = _change_in_score(instance, state, count)
        if change >= temperature * np.log(1 - uniform(random)):
            _accept(state, count, change)
        else:
            _undo(instance, capacity, state, count)


@kernel
def _list_underserved(instance: Instance, prices: Prices, state: AnnealingState) -> int:
    count = 0
    for vehicle in range(len(state.schedule)):
        lacking = profit_of(instance, state.schedule, vehicle) < prices.aim[vehicle] - 1e-9
        if lacking and (prices.gain[vehicle] > -PRICE_ERROR or instance.required[vehicle]):
            state.underserved[count] = vehicle
            count += 1
    return count


@kernel
def _choose_facilities(instance: Instance, state: AnnealingState, focus: int) -> int:
    """Bring the focus's own facility and a few others to the front, and count them."""
    facilities, random = state.facilities, state.random
    wanted = min(between(random, 1, MOST_RUINED + 1), len(facilities))
    count = 0
    for at in range(len(facilities)):
        if facilities[at] == state.schedule[focus, FACILITY]:
            facilities[0], facilities[at] = facilities[at], facilities[0]
            count = 1
    for _ in range(4 * len(facilities)):  # enough draws to find even a single facility that it accepts, as a rule
        if count >= wanted:
            break
        at = between(random, count, len(facilities))
        if instance.accepts[focus, facilities[at]] or (count > 0 and uniform(random) < UNACCEPTED_CHANCE):
            facilities[count], facilities[at] = facilities[at], facilities[count]
            count += 1
    return count


@kernel
def _ruin(
    instance: Instance, capacity: FreeCapacity, state: AnnealingState, focus: int, ruined: int
) -> tuple[int, int, int]:
    """Take out the focus and others near it. Returns how many are touched, and the span of the stays taken out."""
    schedule, random, keys = state.schedule, state.random, state.keys
    home = schedule[focus, FACILITY]
    state.touched[0] = focus
    count = 1
    release(instance, capacity, schedule, focus)
    schedule[focus, FACILITY] = REJECTED
    begin, end = instance.arrives[focus], instance.frees[focus]
    moment = between(random, begin, end)
    style = uniform(random)
    for facility in state.facilities[:ruined]:
        members = state.members[facility, : state.counts[facility]]
        for at, vehicle in enumerate(members):
            if style < BY_CHARGE_BELOW:
                start = schedule[vehicle, START]
                away = max(start - moment, moment - start - schedule[vehicle, LENGTH], 0)
                keys[at] = away + CHARGE_NOISE * uniform(random)
            elif style < BY_STAY_BELOW:
                away = max(instance.arrives[vehicle] - moment, moment - instance.frees[vehicle], 0)
                keys[at] = away + STAY_NOISE * uniform(random)
            else:  # the fastest rates have the smallest quotas
                keys[at] = uniform(random) / (1 + schedule[vehicle, RATE])
            if vehicle == focus:
                keys[at] = np.inf
        taken = 1 + int(uniform(random) ** 2 * MOST_TAKEN)  # squared, so that most moves are small
        others = len(members) - 1 if facility == home else len(members)
        for turn in range(min(taken + MOST_NEIGHBOURS, others)):
            vehicle = members[_pop_lowest(keys, len(members))]
            state.touched[count] = vehicle
            count += 1
            if turn < taken:
                release(instance, capacity, schedule, vehicle)
                schedule[vehicle, FACILITY] = REJECTED
                begin, end = min(begin, instance.arrives[vehicle]), max(end, instance.frees[vehicle])
    return count, begin, end


@kernel
def _pop_lowest(keys: Floats, count: int) -> int:
    lowest = 0
    for at in range(count):
        if keys[at] < keys[lowest]:
            lowest = at
    keys[lowest] = np.inf
    return lowest


@kernel
def _add_newcomers(
    instance: Instance,
    capacity: FreeCapacity,
    prices: Prices,
    state: AnnealingState,
    ruined: int,
    count: int,
    begin: int,
    end: int,
) -> int:
    """Touch some rejected vehicles that could now park within the ruined span. Returns the new count."""
    focus = state.touched[0]
    rejected = state.members[REJECTED, : state.counts[REJECTED]]
    offset = between(state.random, 0, len(rejected))
    doubt = MOST_DOUBT * uniform(state.random) ** 2
    most = count + MOST_NEWCOMERS
    for turn in range(min(len(rejected), NEWCOMERS_SEEN)):
        vehicle = rejected[(offset + turn) % len(rejected)]
        arrives, frees = instance.arrives[vehicle], instance.frees[vehicle]
        if vehicle == focus or count == most or prices.gain[vehicle] < -doubt or arrives >= end or frees <= begin:
            continue
        for facility in state.facilities[:ruined]:
            if instance.accepts[vehicle, facility] and free_throughout(capacity.spots, facility, arrives, frees):
                state.touched[count] = vehicle
                count += 1
                break
    return count


@kernel
def _sort_touched(instance: Instance, prices: Prices, state: AnnealingState, count: int) -> None:
    """Put them in the order of insertion. The focus is the first of them until then."""
    random, touched, keys = state.random, state.touched, state.keys
    style = uniform(random)
    focus_first = uniform(random) < FOCUS_FIRST_CHANCE
    for at in range(count):
        vehicle = touched[at]
        key = uniform(random)
        if style < BY_GAIN_BELOW:
            key = GAIN_NOISE * key - prices.gain[vehicle]
        elif style < BY_LENGTH_BELOW:
            key = (1 + key) * (instance.frees[vehicle] - instance.arrives[vehicle]) / instance.steps
        lead = CONFIRMED_LEAD if instance.required[vehicle] else 0
        if at == 0 and focus_first:
            lead += FOCUS_LEAD
        key -= lead
        slot = at
        while slot > 0 and keys[slot - 1] > key:
            keys[slot], touched[slot] = keys[slot - 1], touched[slot - 1]
            slot -= 1
        keys[slot], touched[slot] = key, vehicle


@kernel
def _recreate(
    instance: Instance, capacity: FreeCapacity, prices: Prices, state: AnnealingState, ruined: int, count: int
) -> None:
    """First each touched vehicle takes what is worth its price. Then each takes whatever is left."""
    schedule, random, facilities = state.schedule, state.random, state.facilities
    further = min(len(facilities), ruined + MOST_FURTHER)
    for at in range(ruined, further):
        other = between(random, at, len(facilities))
        facilities[at], facilities[other] = facilities[other], facilities[at]

    price_weight = LEAST_PRICE_WEIGHT + PRICE_WEIGHT_RANGE * uniform(random)
    thrift = uniform(random) ** THRIFT_POWER
    noise = MOST_NOISE * uniform(random) ** NOISE_POWER
    for vehicle in state.touched[:count]:
        if schedule[vehicle, FACILITY] == REJECTED:
            variation = LEAST_VARIATION + VARIATION_RANGE * uniform(random)
            weights = CostWeights(price_weight * variation, thrift, noise)
            least = ANY_GAIN if instance.required[vehicle] else -thrift - noise - PRICE_ERROR
            insert(instance, capacity, prices, schedule, vehicle, facilities[:ruined], weights, least, random)

    for vehicle in state.touched[:count]:
        profit = profit_of(instance, schedule, vehicle)
        if profit < 1:
            # Only a vehicle that has lost its place is likely to find one at a facility that has not changed.
            lost = profit < profit_of(instance, state.before, vehicle)
            tried = facilities[: further if lost else ruined]
            release(instance, capacity, schedule, vehicle)
            insert(instance, capacity, prices, schedule, vehicle, tried, TIE_BREAKING, profit, random)


@kernel
def _change_in_score(instance: Instance, state: AnnealingState, count: int) -> float:
    """In profit, where one promise weighs as much as all vehicles' profits could."""
    schedule, before = state.schedule, state.before
    change = 0.0
    for vehicle in state.touched[:count]:
        change += profit_of(instance, schedule, vehicle) - profit_of(instance, before, vehicle)
        if instance.required[vehicle]:
            served = schedule[vehicle, FACILITY] != REJECTED
            if served != (before[vehicle, FACILITY] != REJECTED):
                change += len(schedule) if served else -len(schedule)
    return change


@kernel
def _accept(state: AnnealingState, count: int, change: float) -> None:
    members, counts, position = state.members, state.counts, state.position
    for vehicle in state.touched[:count]:
        old, new = state.before[vehicle, FACILITY], state.schedule[vehicle, FACILITY]
        if old != new:
            # The last member of its old facility fills its place.
            counts[old] -= 1
            last = members[old, counts[old]]
            members[old, position[vehicle]] = last
            position[last] = position[vehicle]
            members[new, counts[new]] = vehicle
            position[vehicle] = counts[new]
            counts[new] += 1
        _copy(state.schedule, state.before, vehicle)
    state.scores[CURRENT] += change
    if state.scores[CURRENT] > state.scores[BEST] + 1e-9:
        state.scores[BEST] = state.scores[CURRENT]
        for vehicle in range(len(state.schedule)):
            _copy(state.schedule, state.best, vehicle)


@kernel
def _undo(instance: Instance, capacity: FreeCapacity, state: AnnealingState, count: int) -> None:
    for vehicle in state.touched[:count]:
        if _differs(state.schedule, state.before, vehicle):
            release(instance, capacity, state.schedule, vehicle)
            _copy(state.before, state.schedule, vehicle)
            book(instance, capacity, state.schedule, vehicle)


@kernel
def _copy(source: Longs, target: Longs, vehicle: int) -> None:
    for field in range(FIELDS):
        target[vehicle, field] = source[vehicle, field]


@kernel
def _differs(first: Longs, second: Longs, vehicle: int) -> bool:
    field = 0
    while field < FIELDS and first[vehicle, field] == second[vehicle, field]:
        field += 1
    return field < FIELDS
