"""Ruin and recreate: take a few vehicles out of a few facilities, and place them again with some rejected ones."""

from typing import NamedTuple

import numpy as np

from optim.common.compiled import RandomState, between, kernel, uniform
from optim.recharge.capacity import Room, book, free_throughout
from optim.recharge.default.insertion import ANY_GAIN, Taste, place, profit_of
from optim.recharge.default.lagrangian import Prices
from optim.recharge.instance import FACILITY, LENGTH, RATE, REJECTED, START, Floats, Instance, Longs

MOST_RUINED = 3  # facilities
MOST_FURTHER = 6  # facilities, tried for a vehicle that those have no place for
MOST_TAKEN = 6  # from one facility
MOST_NEIGHBOURS = 2  # of those taken, which stay but may charge for longer
MOST_NEWCOMERS = 6
MOST_TOUCHED = 1 + MOST_RUINED * (MOST_TAKEN + MOST_NEIGHBOURS) + MOST_NEWCOMERS
NEWCOMERS_SEEN = 40
MOVES_PER_FOCUS = 200


class Chain(NamedTuple):
    """One run of annealing."""

    schedule: Longs
    before: Longs  # the schedule as it was before this move
    best: Longs
    members: Longs  # the vehicles of each facility; the rejected are in the last row
    counts: Longs
    position: Longs  # of each vehicle in its row of members
    facilities: Longs  # all, with this move's at the front
    touched: Longs
    keys: Floats
    wanting: Longs  # vehicles that get less than the prices say they should
    scores: Floats  # of the schedule and of the best, both from where the chain began
    random: RandomState


@kernel
def make_moves(instance: Instance, room: Room, prices: Prices, chain: Chain, moves: int, temperature: float) -> None:
    schedule, random, vehicles, wanting = chain.schedule, chain.random, len(chain.schedule), 0
    for move in range(moves):
        if move % MOVES_PER_FOCUS == 0:
            wanting = 0
            for vehicle in range(vehicles):
                lacking = profit_of(instance, schedule, vehicle) < prices.aim[vehicle] - 1e-9
                if lacking and (prices.gain[vehicle] > -0.05 or instance.required[vehicle]):
                    chain.wanting[wanting] = vehicle
                    wanting += 1
        focus = int(uniform(random) * vehicles)
        if wanting and uniform(random) < 0.5:
            focus = chain.wanting[int(uniform(random) * wanting)]
        ruined, count = _ruin(instance, room, prices, chain, focus)
        _recreate(instance, room, prices, chain, ruined, count)

        change = 0.0
        for vehicle in chain.touched[:count]:
            change += profit_of(instance, schedule, vehicle) - profit_of(instance, chain.before, vehicle)
            if instance.required[vehicle]:
                served = int(schedule[vehicle, FACILITY] != REJECTED) - int(chain.before[vehicle, FACILITY] != REJECTED)
                change += served * vehicles
        if change >= temperature * np.log(1 - uniform(random)):
            _accept(chain, count, change)
            continue
        for vehicle in chain.touched[:count]:
            if _differs(schedule, chain.before, vehicle):
                book(instance, room, schedule, vehicle, np.int64(-1))
                _copy(chain.before, schedule, vehicle)
                book(instance, room, schedule, vehicle, np.int64(1))


@kernel
def _ruin(instance: Instance, room: Room, prices: Prices, chain: Chain, focus: int) -> tuple[int, int]:
    """How many facilities were ruined, and how many vehicles are touched."""
    schedule, random, facilities, keys = chain.schedule, chain.random, chain.facilities, chain.keys
    home, wanted, ruined = schedule[focus, FACILITY], 1 + int(uniform(random) * MOST_RUINED), 0
    for at in range(len(facilities)):
        if facilities[at] == home:
            facilities[0], facilities[at], ruined = home, facilities[0], 1
    for _ in range(4 * len(facilities)):
        if ruined >= min(wanted, len(facilities)):
            break
        at = between(random, ruined, len(facilities))
        if instance.accepts[focus, facilities[at]] or (ruined and uniform(random) < 0.2):
            facilities[ruined], facilities[at] = facilities[at], facilities[ruined]
            ruined += 1

    chain.touched[0], count = focus, 1
    book(instance, room, schedule, focus, np.int64(-1))
    schedule[focus, FACILITY] = REJECTED
    moment, style = between(random, instance.arrives[focus], instance.frees[focus]), uniform(random)
    begin, end = instance.arrives[focus], instance.frees[focus]
    for facility in facilities[:ruined]:
        members = chain.members[facility, : chain.counts[facility]]
        for at, vehicle in enumerate(members):
            if style < 0.5:  # those that charge near the moment
                start = schedule[vehicle, START]
                keys[at] = max(start - moment, moment - start - schedule[vehicle, LENGTH], 0) + 6 * uniform(random)
            elif style < 0.85:  # those that park near it
                away = max(instance.arrives[vehicle] - moment, moment - instance.frees[vehicle], 0)
                keys[at] = away + 12 * uniform(random)
            else:  # those that use up quotas
                keys[at] = uniform(random) / (1 + schedule[vehicle, RATE])
            if vehicle == focus:
                keys[at] = np.inf
        taken = 1 + int(uniform(random) ** 2 * MOST_TAKEN)
        for turn in range(min(taken + MOST_NEIGHBOURS, len(members) - int(facility == home))):
            nearest = 0
            for at in range(len(members)):
                if keys[at] < keys[nearest]:
                    nearest = at
            keys[nearest], vehicle = np.inf, members[nearest]
            chain.touched[count] = vehicle
            count += 1
            if turn < taken:
                book(instance, room, schedule, vehicle, np.int64(-1))
                schedule[vehicle, FACILITY] = REJECTED
                begin, end = min(begin, instance.arrives[vehicle]), max(end, instance.frees[vehicle])

    rejected = chain.members[-1, : chain.counts[-1]]
    offset, most, doubt = int(uniform(random) * len(rejected)), count + MOST_NEWCOMERS, 0.4 * uniform(random) ** 2
    for turn in range(min(len(rejected), NEWCOMERS_SEEN)):
        vehicle = rejected[(offset + turn) % len(rejected)]
        arrives, frees = instance.arrives[vehicle], instance.frees[vehicle]
        if vehicle == focus or count == most or prices.gain[vehicle] < -doubt or arrives >= end or frees <= begin:
            continue
        for facility in facilities[:ruined]:
            if instance.accepts[vehicle, facility] and free_throughout(room.spots, facility, arrives, frees):
                chain.touched[count] = vehicle
                count += 1
                break
    return ruined, count


@kernel
def _recreate(instance: Instance, room: Room, prices: Prices, chain: Chain, ruined: int, count: int) -> None:
    """First each takes what is worth its price. Then each takes whatever is left."""
    schedule, random, touched, keys = chain.schedule, chain.random, chain.touched, chain.keys
    style, focus_first = uniform(random), uniform(random) < 0.4
    for at in range(count):
        vehicle, key = touched[at], uniform(random)
        if style < 0.45:
            key = 0.2 * key - prices.gain[vehicle]
        elif style < 0.7:
            key = (1 + key) * (instance.frees[vehicle] - instance.arrives[vehicle]) / instance.steps
        key -= 10 * (at == 0 and focus_first) + 100 * instance.required[vehicle]
        slot = at
        while slot and keys[slot - 1] > key:
            keys[slot], touched[slot] = keys[slot - 1], touched[slot - 1]
            slot -= 1
        keys[slot], touched[slot] = key, vehicle

    facilities = chain.facilities
    further = min(len(facilities), ruined + MOST_FURTHER)
    for at in range(ruined, further):
        other = between(random, at, len(facilities))
        facilities[at], facilities[other] = facilities[other], facilities[at]
    weight, thrift, noise = 0.6 + 0.5 * uniform(random), uniform(random) ** 4, 0.1 * uniform(random) ** 2
    for vehicle in touched[:count]:
        if schedule[vehicle, FACILITY] == REJECTED:
            taste = Taste(weight * (0.9 + 0.2 * uniform(random)), thrift, noise)
            least = ANY_GAIN if instance.required[vehicle] else -thrift - noise - 0.05
            place(instance, room, prices, schedule, vehicle, facilities[:ruined], taste, least, random)
    taste = Taste(0.001, 0.0, 0.0001)
    for vehicle in touched[:count]:
        profit = profit_of(instance, schedule, vehicle)
        if profit < 1:
            # Only a vehicle that has lost its place is likely to find one at a facility that has not changed.
            lost = profit < profit_of(instance, chain.before, vehicle)
            book(instance, room, schedule, vehicle, np.int64(-1))
            place(
                instance,
                room,
                prices,
                schedule,
                vehicle,
                facilities[: further if lost else ruined],
                taste,
                profit,
                random,
            )


@kernel
def _accept(chain: Chain, count: int, change: float) -> None:
    for vehicle in chain.touched[:count]:
        old, new = chain.before[vehicle, FACILITY], chain.schedule[vehicle, FACILITY]
        if old != new:
            chain.counts[old] -= 1
            moved = chain.members[old, chain.counts[old]]
            chain.members[old, chain.position[vehicle]], chain.position[moved] = moved, chain.position[vehicle]
            chain.members[new, chain.counts[new]], chain.position[vehicle] = vehicle, chain.counts[new]
            chain.counts[new] += 1
        _copy(chain.schedule, chain.before, vehicle)
    chain.scores[0] += change
    if chain.scores[0] > chain.scores[1] + 1e-9:
        chain.scores[1] = chain.scores[0]
        for vehicle in range(len(chain.schedule)):
            _copy(chain.schedule, chain.best, vehicle)


@kernel
def _copy(source: Longs, target: Longs, vehicle: int) -> None:
    for field in range(4):
        target[vehicle, field] = source[vehicle, field]


@kernel
def _differs(first: Longs, second: Longs, vehicle: int) -> bool:
    field = 0
    while field < 4 and first[vehicle, field] == second[vehicle, field]:
        field += 1
    return field < 4
