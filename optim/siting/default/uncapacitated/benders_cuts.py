"""Linear functions of the open sites that no plan's service exceeds: Benders cuts for the level-set model.

A trip reaches a level as far as the least of 1 and, for each stop, the open sites at that level or better. Any weighted
mean of those is no less, and is linear. The mean that takes only the least at some point touches the service there.
"""

from dataclasses import dataclass

import numpy as np

from optim.common.compiled import Ints, kernel
from optim.siting.flow.network import Network
from optim.siting.instance import Floats

# A blur this small shares only between ties, so its cuts touch.
SHARP = 1e-9


@dataclass(frozen=True, eq=False)
class Cuts:
    """For each part of the trips: its service is at most `constant + slopes · open sites`. All are in ratings."""

    constant: Floats
    slopes: Floats  # parts × sites
    smoothed: float  # at the point of the cuts: the smooth function whose gradient is the sum of the slopes


def cuts_at(network: Network, part: Ints, part_count: int, opened: Floats, blur: float = SHARP) -> Cuts:
    """The cuts at a point where sites are partly open. What is within `blur` of the least shares its weight."""
    constant = np.zeros(part_count)
    slopes = np.zeros((part_count, len(opened)))
    most_stops = int(np.diff(network.stop_start).max(initial=0))
    most_rungs = int(np.diff(network.rung_start[network.stop_start]).max(initial=0))
    next_link = np.zeros(most_stops, dtype=np.int32)
    smoothed = _add_cuts(
        network, part, opened, blur, constant, slopes, next_link, np.zeros(most_stops), np.zeros(most_rungs)
    )
    return Cuts(constant, slopes, smoothed)


@kernel
def _add_cuts(
    network: Network,
    part: Ints,
    opened: Floats,
    blur: float,
    constant: Floats,
    slopes: Floats,
    next_link: Ints,
    reached: Floats,
    weight: Floats,
) -> float:
    smoothed = 0.0
    for trip in range(len(network.demand)):
        first_stop = network.stop_start[trip]
        stop_count = network.stop_start[trip + 1] - first_stop
        first_level = network.level_start[trip]
        level_count = network.level_start[trip + 1] - first_level
        demand = network.demand[trip]
        for stop in range(stop_count):
            next_link[stop] = network.link_start[first_stop + stop]
            reached[stop] = 0.0

        # Down the levels, until one is surely met.
        rank = 0
        flat = 0.0
        while rank < level_count:
            least = np.inf
            for stop in range(stop_count):
                link, end = next_link[stop], network.link_start[first_stop + stop + 1]
                total = reached[stop]
                while link < end and network.rank[link] == rank:
                    total += opened[network.site[link]]
                    link += 1
                next_link[stop] = link
                reached[stop] = total
                least = min(least, total)
            rating = network.rating[first_level + rank]
            if least >= 1 + blur:
                flat += demand * rating
                smoothed += demand * rating
                break
            below = network.rating[first_level + rank + 1] if rank + 1 < level_count else 0.0
            worth = demand * (rating - below)

            # The weights minimise their mean plus blur/2 · (Σ weight² − 1), which makes that minimum smooth.
            least = min(least, 1.0)
            water = blur
            for _ in range(stop_count):
                total, count = 0.0, 0
                if 1 - least < water:
                    total += 1 - least
                    count += 1
                for stop in range(stop_count):
                    if reached[stop] - least < water:
                        total += reached[stop] - least
                        count += 1
                water = (blur + total) / count
            share = max(water - (1 - least), 0.0) / blur
            flat += worth * share
            minimum = share + blur / 2 * (share * share - 1)
            for stop in range(stop_count):
                share = max(water - (reached[stop] - least), 0.0) / blur
                weight[rank * stop_count + stop] = worth * share
                minimum += share * (reached[stop] + blur / 2 * share)
            smoothed += worth * minimum
            rank += 1
        constant[part[trip]] += flat

        # And up again: a site gets the weights of every level that it reaches.
        for stop in range(stop_count):
            gathered = 0.0
            level = rank
            for link in range(next_link[stop] - 1, network.link_start[first_stop + stop] - 1, -1):
                while level > network.rank[link]:
                    level -= 1
                    gathered += weight[level * stop_count + stop]
                slopes[part[trip], network.site[link]] += gathered
    return smoothed
