"""Best insertion: a vehicle's most profitable place in the capacity that is left."""

from typing import NamedTuple

import numpy as np

from optim.common.compiled import RandomState, kernel, uniform
from optim.recharge.capacity import FreeCapacity, book, free_throughout
from optim.recharge.default.lagrangian import Prices
from optim.recharge.instance import FACILITY, LENGTH, RATE, REJECTED, START, Instance, Longs

ANY_GAIN = -1e18
# The last session of a quota costs this share of the thrift, and one of many next to nothing.
QUOTA_THRIFT = 0.3
# Each start gets this share of the noise of a facility and rate, so that it breaks ties without outweighing them.
START_NOISE = 0.3


class CostWeights(NamedTuple):
    """What an insertion counts against a vehicle's profit."""

    prices: float
    thrift: float  # a further price on power and quotas, for where the pooled model sees no shortage
    noise: float


@kernel
def profit_of(instance: Instance, schedule: Longs, vehicle: int) -> float:
    """The share of its wish that a vehicle gets."""
    if schedule[vehicle, FACILITY] == REJECTED:
        return 0.0
    return min(1.0, instance.share[vehicle, schedule[vehicle, RATE]] * schedule[vehicle, LENGTH])


@kernel
def insert(
    instance: Instance,
    capacity: FreeCapacity,
    prices: Prices,
    schedule: Longs,
    vehicle: int,
    facilities: Longs,
    weights: CostWeights,
    best: float,
    random: RandomState,
) -> None:
    """Book the unbooked vehicle where it gains most, if that is above `best`, and otherwise where its row says.

    A charge starts or ends at the edge of a gap, or where another one does: anywhere else it would leave scraps.
    """
    plugged, arrives, frees = instance.plugged[vehicle], instance.arrives[vehicle], instance.frees[vehicle]
    changeover = instance.changeover
    close = instance.last[vehicle] + changeover
    for facility in facilities:
        if not instance.accepts[vehicle, facility] or not free_throughout(capacity.spots, facility, arrives, frees):
            continue
        if plugged and not free_throughout(capacity.chargers, facility, arrives, frees):
            continue
        pool = prices.pool[facility]
        chargers, power = capacity.chargers[facility], capacity.power[facility]
        parking = prices.stay[pool, plugged, frees] - prices.stay[pool, plugged, arrives]
        for rate in range(len(instance.watts)):
            shortest, longest = instance.shortest[vehicle, rate], instance.longest[vehicle, rate]
            if shortest > longest or capacity.quotas[facility, rate] == 0:
                continue
            share, watts = instance.share[vehicle, rate], instance.watts[rate]
            sums = prices.charge[pool, plugged, rate]
            fixed = weights.prices * (parking + prices.quota[pool, rate]) + weights.noise * uniform(random)
            fixed += QUOTA_THRIFT * weights.thrift / capacity.quotas[facility, rate]
            if min(1.0, longest * share) - fixed <= best:
                continue
            end = instance.first[vehicle] - 1
            while end + 1 + shortest + changeover <= close:
                # The next gap: steps with a charger and enough power free.
                begin = end = end + 1
                while end < close and power[np.uint64(end)] >= watts and chargers[np.uint64(end)] > 0:
                    end += 1
                if end - begin < shortest + changeover:
                    continue
                for edge in range(begin, end + 1):
                    # A charge may start where power comes free, and end where it is taken.
                    if edge == begin:
                        starts_here = True
                    elif edge == end:
                        starts_here = False
                    elif power[edge] != power[edge - 1]:
                        starts_here = power[edge] > power[edge - 1]
                    else:
                        continue
                    cost = fixed + START_NOISE * weights.noise * uniform(random)
                    most = min(longest, (end - edge if starts_here else edge - begin) - changeover)
                    for length in range(most, shortest - 1, -1):
                        gain = min(1.0, length * share) - cost
                        if gain <= best:
                            break
                        span = length + changeover
                        start = edge if starts_here else edge - span
                        gain -= weights.prices * (sums[np.uint64(start + span)] - sums[np.uint64(start)])
                        gain -= weights.thrift * share * span
                        if gain > best:
                            best = gain
                            schedule[vehicle, FACILITY], schedule[vehicle, RATE] = facility, rate
                            schedule[vehicle, START], schedule[vehicle, LENGTH] = start, length
    book(instance, capacity, schedule, vehicle)


@kernel
def insert_each(
    instance: Instance,
    capacity: FreeCapacity,
    prices: Prices,
    schedule: Longs,
    vehicles: Longs,
    facilities: Longs,
    weights: CostWeights,
    random: RandomState,
) -> None:
    """Book each of these unbooked vehicles in turn, wherever it fits best."""
    for vehicle in vehicles:
        insert(instance, capacity, prices, schedule, vehicle, facilities, weights, ANY_GAIN, random)
