"""Schedules as the solvers hold them, and as a plan states them."""

from collections.abc import Iterator, Sequence

import numpy as np

from optim.buses.instance import (
    BY_DEPOT,
    CAP,
    CONNECT,
    NONE,
    PLACE,
    SLACK,
    STRAIGHT,
    Instance,
    Network,
    charged,
    passage,
    unfilled,
)
from optim.buses.plan import Activity
from optim.buses.problem import DEPOT
from optim.common.compiled import Ints, kernel

# A block has a row for each of its trips, in order: the trip, the way on, and the span for which it holds a charger.
# A schedule has a row for every trip, which is the same but names the next trip first.
TRIP = NEXT = 0
VIA, HOLD, FREE = 1, 2, 3


def blocks_of(schedule: Ints) -> list[Ints]:
    following, blocks = schedule[:, NEXT].tolist(), []
    for trip in sorted(set(range(len(schedule))) - set(following)):
        trips = [trip]
        while following[trips[-1]] != NONE:
            trips.append(following[trips[-1]])
        blocks.append(np.column_stack([trips, schedule[trips, 1:]]).astype(np.int32))
    return blocks


def schedule_of(blocks: Sequence[Ints]) -> Ints:
    schedule = np.zeros((sum(map(len, blocks)), 4), np.int32)
    for block in blocks:
        schedule[block[:, TRIP]] = np.column_stack([np.append(block[1:, TRIP], NONE), block[:, 1:]])
    return schedule


def load_of(table: Instance, rows: Ints) -> Ints:
    """Fast chargers in use by station and minute, in a block or a schedule."""
    change, held = np.zeros((len(table.costs), table.horizon), np.int32), rows[rows[:, VIA] > BY_DEPOT]
    np.add.at(change, (held[:, VIA], held[:, HOLD]), 1)
    np.add.at(change, (held[:, VIA], held[:, FREE]), -1)
    return change.cumsum(axis=1, dtype=np.int32)


def bus_count(schedule: Ints) -> int:
    return int((schedule[:, NEXT] == NONE).sum())


def cost_of(table: Instance, schedule: Ints) -> float:
    return round(table.bus_cost * bus_count(schedule) + float(table.costs @ load_of(table, schedule).max(axis=1)), 9)


@kernel
def reserves(net: Network, block: Ints) -> tuple[float, float]:
    """How far the battery stays above its floor at the worst, and what it lacks the next morning."""
    soc, lowest = 1.0 - passage(net, len(net.use), block[0, TRIP], STRAIGHT, 0)[0], 1.0
    for at in range(len(block)):
        trip, following = block[at, TRIP], block[at + 1, TRIP] if at + 1 < len(block) else NONE
        before, minutes, after = passage(net, trip, following, block[at, VIA], block[at, FREE] - block[at, HOLD])
        soc -= net.use[trip] + before
        lowest = min(lowest, soc)
        soc = (charged(net, block[at, VIA], soc, float(minutes)) if minutes else soc) - after
    return lowest - net.floor, unfilled(net, block[0, TRIP], block[-1, TRIP], soc)


def can_run(net: Network, block: Ints) -> bool:
    spare, lacking = reserves(net, block)
    return spare >= -10 * SLACK and not (net.refills and lacking > 10 * SLACK)


def is_feasible(table: Instance, schedule: Ints) -> bool:
    fits = (load_of(table, schedule).max(axis=1) <= table.net.stations[:, CAP]).all()
    return bool(fits) and all(can_run(table.net, block) for block in blocks_of(schedule))


def activities(table: Instance, block: Ints) -> Iterator[Activity]:
    net, at = table.net, {place: number for number, place in enumerate(table.places)}

    def run(origin: int, to: int, *, start: int | None = None, end: int = 0) -> Iterator[Activity]:
        if origin != to:
            minutes = int(net.minutes[origin, to])
            start = end - minutes if start is None else start
            ends = {"from": table.places[origin], "to": table.places[to]}
            yield Activity.model_validate({"type": "deadhead", "start": start, "end": start + minutes, **ends})

    place, soc = 0, 1.0
    for index, (number, via, hold, free) in enumerate(block.tolist()):
        trip = table.trips[number]
        yield from run(place, at[trip.origin], end=trip.start)
        yield Activity(type="trip", start=trip.start, end=trip.end, trip=trip.id)
        soc -= net.energy[place, at[trip.origin]] + net.use[number]
        last = index + 1 == len(block)
        place = 0 if last else at[trip.to] if via == STRAIGHT else int(net.stations[via, PLACE])
        yield from run(at[trip.to], place, start=trip.end)
        soc -= net.energy[at[trip.to], place]
        start = hold + int(net.stations[via, CONNECT])
        if via != STRAIGHT and free - start >= net.least_charge:
            full = charged(net, via, soc, float(free - start))
            # In the depot a bus unplugs once it is full.
            while (
                via == BY_DEPOT and free - start > net.least_charge and charged(net, 0, soc, free - start - 1.0) >= full
            ):
                free -= 1
            if via != BY_DEPOT or full > soc:
                charger = table.sites[via - 1].id if via else DEPOT
                yield Activity(type="charge", start=start, end=free, charger=charger)
            soc = full
