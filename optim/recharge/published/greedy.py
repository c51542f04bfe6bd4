"""GREEDY: the hardest vehicle first, at the first facility and the lowest rate that will do. Nothing is undone."""

import numpy as np

from optim.common.compiled import kernel
from optim.common.result import StopReason
from optim.recharge.capacity import FreeCapacity, book, first_start, free_capacity, free_throughout
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import FACILITY, LENGTH, RATE, START, Floats, Instance, Longs, empty_schedule


def ease(instance: Instance) -> Floats:
    """How easy each vehicle is to serve: its stay over its least energy. Rounded, so that equal ratios tie."""
    return ((instance.last - instance.first) / instance.need.clip(min=1e-9)).astype(np.float32).astype(float)


def greedy(incumbent: Incumbent) -> StopReason:
    """Offer the one schedule that this rule gives, with confirmed vehicles first."""
    instance = incumbent.instance
    schedule = empty_schedule(instance)
    capacity = free_capacity(instance, schedule)
    for vehicle in np.lexsort((ease(instance), ~instance.required)):
        if incumbent.monitor.remaining <= 0:
            break
        _serve(instance, capacity, schedule, vehicle)
    incumbent.offer(schedule)
    return "no more gains" if incumbent.monitor.remaining > 0 else incumbent.monitor.cut_short


@kernel
def _serve(instance: Instance, capacity: FreeCapacity, schedule: Longs, vehicle: int) -> None:
    shortest, longest = instance.shortest[vehicle], instance.longest[vehicle]
    for facility in range(len(instance.spots)):
        parks = free_throughout(capacity.spots, facility, instance.arrives[vehicle], instance.frees[vehicle])
        if not (parks and instance.accepts[vehicle, facility]):
            continue
        for rate in range(len(instance.watts)):
            if shortest[rate] > longest[rate] or capacity.quotas[facility, rate] == 0:
                continue
            for length in range(longest[rate], shortest[rate] - 1, -1):
                start = first_start(instance, capacity, vehicle, facility, instance.watts[rate], length)
                if start >= 0:
                    schedule[vehicle, FACILITY], schedule[vehicle, RATE] = facility, rate
                    schedule[vehicle, START], schedule[vehicle, LENGTH] = start, length
                    book(instance, capacity, schedule, vehicle)
                    return
            break  # as published, a facility is tried at one rate only
