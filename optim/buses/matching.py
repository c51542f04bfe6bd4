"""Fewer buses, batteries aside: augmenting paths in the matching of trips to the trips that follow them."""

import numpy as np

from optim.buses.instance import NONE, Network, can_follow
from optim.buses.schedules import NEXT, VIA, bus_count
from optim.common.compiled import Ints, kernel
from optim.common.monitor import Monitor

UNDECIDED = -2  # the way between two trips that were newly joined


def with_a_bus_less(net: Network, schedule: Ints, random: np.random.Generator) -> Ints | None:
    """Join the trips into one block fewer, batteries aside. None proves that no schedule has fewer buses."""
    count = len(schedule)
    previous = np.full(count, NONE, np.int32)
    linked = np.flatnonzero(schedule[:, NEXT] != NONE)
    previous[schedule[linked, NEXT]] = linked
    # In random order, so that each attempt of the local search starts from other blocks.
    last_trips = random.permutation(np.flatnonzero(schedule[:, NEXT] == NONE))
    unseen = random.permutation(count).astype(np.int32)
    queue = np.resize(last_trips, count).astype(np.int32)
    reached_from = np.zeros(count, np.int32)
    joined = schedule.copy()
    return joined if _augment(net, joined, previous, queue, len(last_trips), unseen, reached_from) else None


def fewest_buses(net: Network, schedule: Ints, monitor: Monitor) -> int | None:
    """Find the least fleet that could run the trips with no batteries. None if the time runs out."""
    random = np.random.default_rng(0)
    while (fewer := with_a_bus_less(net, schedule, random)) is not None:
        if monitor.remaining <= 0:
            return None
        schedule = fewer
    return bus_count(schedule)


@kernel
def _augment(
    net: Network, schedule: Ints, previous: Ints, queue: Ints, queued: int, unseen: Ints, reached_from: Ints
) -> bool:
    """Breadth first, from the last trips of all blocks to the first trip of any."""
    done = 0
    left = len(unseen)
    while done < queued:
        first = queue[done]
        done += 1
        at = 0
        while at < left:
            second = unseen[at]
            if not can_follow(net, first, second):
                at += 1
                continue
            left -= 1
            unseen[at] = unseen[left]
            reached_from[second] = first
            if previous[second] == NONE:
                while second != NONE:
                    first = reached_from[second]
                    displaced = schedule[first, NEXT]
                    schedule[first, NEXT] = second
                    schedule[first, VIA] = UNDECIDED
                    second = displaced
                return True
            queue[queued] = previous[second]
            queued += 1
    return False
