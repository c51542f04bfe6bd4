"""Finding a vehicle its best place in the room that is left."""

from typing import NamedTuple

import numpy as np

from optim.common.compiled import RandomState, kernel, uniform
from optim.recharge.capacity import Room, book, free_throughout
from optim.recharge.default.lagrangian import Prices
from optim.recharge.instance import FACILITY, LENGTH, RATE, REJECTED, START, Instance, Longs

ANY_GAIN = -1e18


class Taste(NamedTuple):
    weight: float  # of the prices
    thrift: float  # a further price on power and quotas, for where the pooled model sees no shortage
    noise: float


@kernel
def profit_of(instance: Instance, schedule: Longs, vehicle: int) -> float:
    if schedule[vehicle, FACILITY] == REJECTED:
        return 0.0
    return min(1.0, instance.share[vehicle, schedule[vehicle, RATE]] * schedule[vehicle, LENGTH])


@kernel
def place(
    instance: Instance,
    room: Room,
    prices: Prices,
    schedule: Longs,
    vehicle: int,
    facilities: Longs,
    taste: Taste,
    best: float,
    random: RandomState,
) -> None:
    """Book the unbooked vehicle where it gains most, if that is above `best`, and otherwise where its row says.

    A charge starts or ends at the edge of a gap, or where another one does: anywhere else it would leave scraps.
    """
    plugged, arrives, frees = instance.plugged[vehicle], instance.arrives[vehicle], instance.frees[vehicle]
    changeover, close = instance.changeover, instance.last[vehicle] + instance.changeover
    for facility in facilities:
        if not instance.accepts[vehicle, facility] or not free_throughout(room.spots, facility, arrives, frees):
            continue
        if plugged and not free_throughout(room.chargers, facility, arrives, frees):
            continue
        pool, chargers, power = prices.pool[facility], room.chargers[facility], room.power[facility]
        parking = prices.stay[pool, plugged, frees] - prices.stay[pool, plugged, arrives]
        for rate in range(len(instance.watts)):
            shortest, longest = instance.shortest[vehicle, rate], instance.longest[vehicle, rate]
            if shortest > longest or room.quotas[facility, rate] == 0:
                continue
            share, watts, sums = instance.share[vehicle, rate], instance.watts[rate], prices.charge[pool, plugged, rate]
            fixed = taste.weight * (parking + prices.quota[pool, rate]) + taste.noise * uniform(random)
            fixed += 0.3 * taste.thrift / room.quotas[facility, rate]
            if min(1.0, longest * share) - fixed <= best:
                continue
            end = instance.first[vehicle] - 1
            while end + 1 + shortest + changeover <= close:
                begin = end = end + 1
                while end < close and power[np.uint64(end)] >= watts and chargers[np.uint64(end)] > 0:
                    end += 1
                if end - begin < shortest + changeover:
                    continue
                for edge in range(begin, end + 1):
                    rise = 1 if edge == begin else -1 if edge == end else power[edge] - power[edge - 1]
                    if rise == 0:
                        continue
                    cost = fixed + 0.3 * taste.noise * uniform(random)
                    most = min(longest, (end - edge if rise > 0 else edge - begin) - changeover)
                    for length in range(most, shortest - 1, -1):
                        gain = min(1.0, length * share) - cost
                        if gain <= best:
                            break
                        span = length + changeover
                        start = edge if rise > 0 else edge - span
                        gain -= taste.weight * (sums[np.uint64(start + span)] - sums[np.uint64(start)])
                        gain -= taste.thrift * share * span
                        if gain > best:
                            best = gain
                            schedule[vehicle, FACILITY], schedule[vehicle, RATE] = facility, rate
                            schedule[vehicle, START], schedule[vehicle, LENGTH] = start, length
    book(instance, room, schedule, vehicle, np.int64(1))


@kernel
def place_each(
    instance: Instance,
    room: Room,
    prices: Prices,
    schedule: Longs,
    vehicles: Longs,
    facilities: Longs,
    taste: Taste,
    random: RandomState,
) -> None:
    """Unbooked vehicles, in the order given."""
    for vehicle in vehicles:
        place(instance, room, prices, schedule, vehicle, facilities, taste, ANY_GAIN, random)
