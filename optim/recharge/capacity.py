"""What is still free at each facility."""

from typing import NamedTuple

import numpy as np

from optim.common.compiled import kernel
from optim.recharge.instance import FACILITY, LENGTH, RATE, REJECTED, START, Instance, Longs


class Room(NamedTuple):
    spots: Longs  # by facility and step
    chargers: Longs
    power: Longs
    quotas: Longs  # by facility and rate


def room_beside(instance: Instance, schedule: Longs) -> Room:
    spots, chargers, power = (
        np.repeat(limit[:, None], instance.steps, axis=1)
        for limit in (instance.spots, instance.chargers, instance.power)
    )
    room = Room(spots, chargers, power, instance.quotas.copy())
    _book_all(instance, room, schedule)
    return room


@kernel
def _book_all(instance: Instance, room: Room, schedule: Longs) -> None:
    for vehicle in range(len(schedule)):
        book(instance, room, schedule, vehicle, np.int64(1))


@kernel
def book(instance: Instance, room: Room, schedule: Longs, vehicle: int, sign: np.int64) -> None:
    """Take what the vehicle's row of the schedule needs, or with a sign of -1 give it back."""
    facility, rate, start = schedule[vehicle, FACILITY], schedule[vehicle, RATE], schedule[vehicle, START]
    if facility == REJECTED:
        return
    plugged, watts = instance.plugged[vehicle], instance.watts[rate]
    room.quotas[facility, rate] -= sign
    spots, chargers, power = room.spots[facility], room.chargers[facility], room.power[facility]
    # Unsigned steps spare the test for a negative index, so these loops are vectorised.
    for step in range(np.uint64(instance.arrives[vehicle]), np.uint64(instance.frees[vehicle])):
        spots[step] -= sign
        chargers[step] -= sign * plugged
    for step in range(np.uint64(start), np.uint64(start + schedule[vehicle, LENGTH] + instance.changeover)):
        chargers[step] -= sign * (1 - plugged)
        power[step] -= sign * watts


@kernel
def free_throughout(free: Longs, facility: int, start: int, end: int) -> bool:
    step = start
    while step < end and free[facility, step] > 0:
        step += 1
    return step == end


@kernel
def first_start(instance: Instance, room: Room, vehicle: int, facility: int, watts: int, length: int) -> int:
    """The earliest start with a charger and that much power free for so long, or -1."""
    plugged, run = instance.plugged[vehicle], 0
    if plugged and not free_throughout(room.chargers, facility, instance.arrives[vehicle], instance.frees[vehicle]):
        return -1
    for step in range(instance.first[vehicle], instance.last[vehicle] + instance.changeover):
        run = run + 1 if room.chargers[facility, step] > 0 and room.power[facility, step] >= watts else 0
        if run == length + instance.changeover:
            return step + 1 - run
    return -1
