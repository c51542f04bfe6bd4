"""GREEDY: the hardest vehicle first, at the first facility and the lowest rate that will do. Nothing is undone."""

import numpy as np

from optim.common.compiled import kernel
from optim.common.result import StopReason
from optim.recharge.capacity import Room, book, first_start, free_throughout, room_beside
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import FACILITY, LENGTH, RATE, START, Floats, Instance, Longs, empty_schedule


def ease(instance: Instance) -> Floats:
    """Stay over least energy: low for a vehicle that is hard to serve. Rounded, so that equal ratios tie."""
    return ((instance.last - instance.first) / instance.need.clip(min=1e-9)).astype(np.float32).astype(float)


def greedy(best: Incumbent) -> StopReason:
    instance, schedule = best.instance, empty_schedule(best.instance)
    room = room_beside(instance, schedule)
    for vehicle in np.lexsort((ease(instance), ~instance.required)):
        if best.monitor.remaining <= 0:
            break
        _serve(instance, room, schedule, vehicle)
    best.offer(schedule)
    return "no more gains" if best.monitor.remaining > 0 else best.monitor.cut_short


@kernel
def _serve(instance: Instance, room: Room, schedule: Longs, vehicle: int) -> None:
    shortest, longest = instance.shortest[vehicle], instance.longest[vehicle]
    for facility in range(len(instance.spots)):
        parks = free_throughout(room.spots, facility, instance.arrives[vehicle], instance.frees[vehicle])
        if not (parks and instance.accepts[vehicle, facility]):
            continue
        for rate in range(len(instance.watts)):
            if shortest[rate] > longest[rate] or room.quotas[facility, rate] == 0:
                continue
            for length in range(longest[rate], shortest[rate] - 1, -1):
                start = first_start(instance, room, vehicle, facility, instance.watts[rate], length)
                if start >= 0:
                    schedule[vehicle, FACILITY], schedule[vehicle, RATE] = facility, rate
                    schedule[vehicle, START], schedule[vehicle, LENGTH] = start, length
                    book(instance, room, schedule, vehicle, np.int64(1))
                    return
            break
