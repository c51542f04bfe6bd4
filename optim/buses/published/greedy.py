"""The concurrent scheduler: trips in order of their start, each to the bus that takes it at the least extra cost."""

import numpy as np

from optim.buses.instance import (
    BY_DEPOT,
    CAP,
    END,
    NONE,
    ORIGIN,
    SLACK,
    START,
    STRAIGHT,
    TO,
    Floats,
    Instance,
    Network,
    charged,
    free_span,
    goes_straight,
    passage,
    stay,
    unfilled,
)
from optim.buses.schedules import FREE, HOLD, NEXT, VIA
from optim.common.compiled import Ints, kernel


def greedy(table: Instance) -> Ints:
    """A trip that no bus can take gets a new one, even if that cannot bring it home."""
    count, stations = len(table.trips), len(table.costs)
    schedule = np.tile(np.array([NONE, STRAIGHT, 0, 0], np.int32), (count, 1))
    load, built = np.zeros((stations, table.horizon), np.int32), np.zeros(stations, np.int32)
    ends, socs = np.zeros((count, 2), np.int32), np.zeros(count)
    _assign(table.net, table.costs / table.bus_cost, schedule, load, built, ends, socs)
    return schedule


@kernel
def _assign(net: Network, costs: Floats, schedule: Ints, load: Ints, built: Ints, ends: Ints, socs: Floats) -> None:
    """`ends` holds each bus's first and last trip. Of equal costs, the shorter layover wins, then the fuller bus."""
    buses = 0
    for trip in range(len(schedule)):
        home = net.energy[net.trips[trip, TO], 0]
        least, chosen, way, start, end = 1.0, buses, STRAIGHT, 0, 0
        left = 1.0 - net.energy[0, net.trips[trip, ORIGIN]] - net.use[trip]
        for bus in range(buses):
            last = ends[bus, 1]
            layover = net.trips[trip, START] - net.trips[last, END]
            for via in range(STRAIGHT, len(costs) if layover >= 0 else STRAIGHT):
                fits, hold, free = stay(net, last, trip, max(via, 0))
                if not (goes_straight(net, last, trip) if via == STRAIGHT else fits):
                    continue
                cost = 0.0
                if via > BY_DEPOT:
                    hold, free = free_span(net, load, built[via], via, hold, free)
                    for minute in range(hold, free):
                        if load[via, minute] >= built[via]:
                            cost = costs[via] if built[via] < net.stations[via, CAP] else np.inf
                before, minutes, after = passage(net, last, trip, via, free - hold)
                soc = socs[bus] - before
                if soc < net.floor - SLACK:
                    continue
                soc = (charged(net, via, soc, float(minutes)) if minutes else soc) - after - net.use[trip]
                if soc - home < net.floor - SLACK:
                    continue
                if net.refills and unfilled(net, ends[bus, 0], trip, soc - home) > SLACK:
                    continue
                cost += 1e-6 * (layover - soc)
                if cost < least:
                    least, chosen, way, start, end, left = cost, bus, via, hold, free, soc
        if chosen == buses:
            ends[chosen, 0] = trip
            buses += 1
        else:
            last = ends[chosen, 1]
            schedule[last, NEXT], schedule[last, VIA], schedule[last, HOLD], schedule[last, FREE] = (
                trip,
                way,
                start,
                end,
            )
            for minute in range(start, end if way > BY_DEPOT else start):
                load[way, minute] += 1
                built[way] = max(built[way], load[way, minute])
        ends[chosen, 1], socs[chosen] = trip, left
