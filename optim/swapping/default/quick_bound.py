"""A bound that takes no time, for when the relaxation's steps have had too little to prove anything."""

import math

import numpy as np

from optim.swapping.design import SHORTFALL
from optim.swapping.instance import Instance


def quick_bound(instance: Instance, target: float) -> float:
    """The least cost if no two stations shared a rider, and every slot were in use all day."""
    swaps_per_slot = instance.periods / instance.blocked
    if not instance.cyclic:
        swaps_per_slot = math.ceil(swaps_per_slot)  # the last battery may charge beyond the end
    passing = instance.passing @ instance.demand.sum(axis=1)
    free = np.minimum(passing, swaps_per_slot * instance.existing)
    further = np.minimum(passing, swaps_per_slot * instance.slots(instance.most_modules)) - free
    useful = further > 0
    further = further[useful]
    slot_cost = (instance.module_cost / instance.module_slots)[useful]
    rider_cost = instance.build_cost[useful] / further + slot_cost / swaps_per_slot

    order = np.argsort(rider_cost)
    wanted = max(target - SHORTFALL * max(target, 1) - free.sum(), 0)
    riders = np.diff(np.minimum(further[order].cumsum(), wanted), prepend=0)
    return float(rider_cost[order] @ riders)
