"""What is still free at each facility."""

from typing import NamedTuple

import numpy as np

from optim.common.compiled import kernel
from optim.recharge.instance import FACILITY, LENGTH, RATE, REJECTED, START, Instance, Longs


class FreeCapacity(NamedTuple):
    spots: Longs  # by facility and step
    chargers: Longs
    power: Longs
    quotas: Longs  # by facility and rate


def free_capacity(instance: Instance, schedule: Longs) -> FreeCapacity:
    """What a schedule leaves free."""
    capacity = FreeCapacity(
        spots=np.repeat(instance.spots[:, None], instance.steps, axis=1),
        chargers=np.repeat(instance.chargers[:, None], instance.steps, axis=1),
        power=np.repeat(instance.power[:, None], instance.steps, axis=1),
        quotas=instance.quotas.copy(),
    )
    _book_all(instance, capacity, schedule)
    return capacity


@kernel
def _book_all(instance: Instance, capacity: FreeCapacity, schedule: Longs) -> None:
    for vehicle in range(len(schedule)):
        book(instance, capacity, schedule, vehicle)


@kernel
def book(instance: Instance, capacity: FreeCapacity, schedule: Longs, vehicle: int) -> None:
    """Take what the vehicle's row of the schedule needs."""
    _take(instance, capacity, schedule, vehicle, np.int64(1))


@kernel
def release(instance: Instance, capacity: FreeCapacity, schedule: Longs, vehicle: int) -> None:
    """Give back what the vehicle's row of the schedule needs. The row stays as it is."""
    _take(instance, capacity, schedule, vehicle, np.int64(-1))


@kernel
def _take(instance: Instance, capacity: FreeCapacity, schedule: Longs, vehicle: int, sign: np.int64) -> None:
    facility, rate, start = schedule[vehicle, FACILITY], schedule[vehicle, RATE], schedule[vehicle, START]
    if facility == REJECTED:
        return
    capacity.quotas[facility, rate] -= sign
    spots, chargers, power = capacity.spots[facility], capacity.chargers[facility], capacity.power[facility]
    watts = instance.watts[rate]
    # It holds a charger either for its stay or for its charge.
    for_stay, for_charge = (sign, 0) if instance.plugged[vehicle] else (0, sign)
    # Unsigned steps spare the test for a negative index, so these loops are vectorised.
    for step in range(np.uint64(instance.arrives[vehicle]), np.uint64(instance.frees[vehicle])):
        spots[step] -= sign
        chargers[step] -= for_stay
    for step in range(np.uint64(start), np.uint64(start + schedule[vehicle, LENGTH] + instance.changeover)):
        chargers[step] -= for_charge
        power[step] -= sign * watts


@kernel
def free_throughout(free: Longs, facility: int, start: int, end: int) -> bool:
    """Whether the facility has one of these left in every step of a span."""
    step = start
    while step < end and free[facility, step] > 0:
        step += 1
    return step == end


@kernel
def first_start(
    instance: Instance, capacity: FreeCapacity, vehicle: int, facility: int, watts: int, length: int
) -> int:
    """The earliest start with a charger and that much power free for so long, or -1."""
    plugged = instance.plugged[vehicle]
    if plugged and not free_throughout(capacity.chargers, facility, instance.arrives[vehicle], instance.frees[vehicle]):
        return -1
    run = 0  # of steps in a row that have both
    for step in range(instance.first[vehicle], instance.last[vehicle] + instance.changeover):
        run = run + 1 if capacity.chargers[facility, step] > 0 and capacity.power[facility, step] >= watts else 0
        if run == length + instance.changeover:
            return step + 1 - run
    return -1
