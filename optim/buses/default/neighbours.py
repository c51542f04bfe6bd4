"""Each trip's nearest followers. Moves mostly join a trip to one of these, since other links waste a bus's time."""

import numpy as np

from optim.buses.instance import END, NONE, ORIGIN, START, TO, Floats, Network, can_follow
from optim.common.compiled import Ints, kernel

NEIGHBOURS = 20
DEADHEAD_SURCHARGE = 2.0  # on each minute of a layover that is spent running empty, since that uses energy too


def nearest_followers(net: Network) -> Ints:
    """By trip, those that can follow it with the least loss of time: the nearest first, and NONE past the last."""
    neighbours = np.full((len(net.use), NEIGHBOURS), NONE, np.int32)
    _fill(net, neighbours, np.zeros(NEIGHBOURS))
    return neighbours


@kernel
def _fill(net: Network, neighbours: Ints, distances: Floats) -> None:
    """By insertion sort. `distances` is room for those of one trip's neighbours."""
    for first in range(len(neighbours)):
        found = 0
        for second in range(first + 1, len(neighbours)):
            layover = net.trips[second, START] - net.trips[first, END]
            if found == NEIGHBOURS and layover >= distances[-1]:
                break  # trips are in order of their start, so all the others are further still
            if not can_follow(net, first, second):
                continue
            distance = layover + DEADHEAD_SURCHARGE * net.minutes[net.trips[first, TO], net.trips[second, ORIGIN]]
            if found == NEIGHBOURS and distance >= distances[-1]:
                continue
            found = min(found + 1, NEIGHBOURS)
            at = found - 1
            while at > 0 and distances[at - 1] > distance:
                distances[at] = distances[at - 1]
                neighbours[first, at] = neighbours[first, at - 1]
                at -= 1
            distances[at] = distance
            neighbours[first, at] = second
