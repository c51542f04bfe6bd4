"""Fewer buses, batteries aside: augmenting paths in the matching of trips to the trips that follow them."""

import numpy as np

from optim.buses.instance import NONE, Network, can_follow
from optim.buses.schedules import NEXT, VIA, bus_count
from optim.common.compiled import Ints, kernel
from optim.common.monitor import Monitor

UNDECIDED = -2  # the way between two trips that were newly joined


def with_a_bus_less(net: Network, schedule: Ints, random: np.random.Generator) -> Ints | None:
    """None proves that no schedule has fewer buses."""
    count, joined = len(schedule), schedule.copy()
    previous, linked = np.full(count, NONE, np.int32), np.flatnonzero(schedule[:, NEXT] != NONE)
    previous[schedule[linked, NEXT]] = linked
    lasts = random.permutation(np.flatnonzero(schedule[:, NEXT] == NONE))
    queue, unseen = np.resize(lasts, count).astype(np.int32), random.permutation(count).astype(np.int32)
    return joined if _augment(net, joined, previous, queue, len(lasts), unseen, np.zeros(count, np.int32)) else None


def fewest_buses(net: Network, schedule: Ints, monitor: Monitor) -> int | None:
    """None if the time runs out."""
    random = np.random.default_rng(0)
    while (fewer := with_a_bus_less(net, schedule, random)) is not None:
        if monitor.remaining <= 0:
            return None
        schedule = fewer
    return bus_count(schedule)


@kernel
def _augment(net: Network, schedule: Ints, previous: Ints, queue: Ints, queued: int, unseen: Ints, by: Ints) -> bool:
    """Breadth first, from the last trips of all blocks to the first trip of any."""
    done, left = 0, len(unseen)
    while done < queued:
        first, at = queue[done], 0
        done += 1
        while at < left:
            second = unseen[at]
            if not can_follow(net, first, second):
                at += 1
                continue
            left -= 1
            unseen[at], by[second] = unseen[left], first
            if previous[second] == NONE:
                while second != NONE:
                    first = by[second]
                    displaced = schedule[first, NEXT]
                    schedule[first, NEXT], schedule[first, VIA] = second, UNDECIDED
                    second = displaced
                return True
            queue[queued] = previous[second]
            queued += 1
    return False
