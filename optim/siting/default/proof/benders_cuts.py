"""Linear functions of the open sites that no plan's service exceeds: Benders cuts for the level-set model.

A trip reaches a level as far as the least of 1 and, for each stop, the open sites at that level or better. Any weighted
mean of those is no less, and is linear. The mean that takes only the least at some point touches the service there.
"""

from dataclasses import dataclass

import numpy as np

from optim.common.compiled import Ints, inlined_kernel, kernel
from optim.siting.flow.network import Network
from optim.siting.instance import Floats


@dataclass(frozen=True, eq=False)
class ServiceCut:
    """No plan serves more than `constant + slopes · its open sites`, in ratings."""

    constant: float
    slopes: Floats
    smoothed: float  # at the cut's point: the smooth function whose gradient the slopes are


def cut_at(network: Network, opened: Floats, blur: float) -> ServiceCut:
    """The cut at a point where sites are partly open. What is within `blur` of the least shares its weight."""
    most_stops = int(np.diff(network.stop_start).max(initial=0))
    most_rungs = int(np.diff(network.rung_start[network.stop_start]).max(initial=0))
    slopes = np.zeros(len(opened))
    next_link = np.zeros(most_stops, dtype=np.int32)
    constant, smoothed = _add_up(network, opened, blur, slopes, next_link, np.zeros(most_stops), np.zeros(most_rungs))
    return ServiceCut(constant, slopes, smoothed)


@kernel
def _add_up(
    network: Network, opened: Floats, blur: float, slopes: Floats, next_link: Ints, reached: Floats, weight: Floats
) -> tuple[float, float]:
    """Fill `slopes`, and return the constant and the smoothed service. The last three arrays are scratch."""
    constant = 0.0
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
                constant += demand * rating
                smoothed += demand * rating
                break
            below = network.rating[first_level + rank + 1] if rank + 1 < level_count else 0.0
            worth = demand * (rating - below)

            least = min(least, 1.0)
            water = _water_level(reached, stop_count, least, blur)
            share = max(water - (1 - least), 0.0) / blur
            constant += worth * share
            minimum = share + blur / 2 * (share * share - 1)
            for stop in range(stop_count):
                share = max(water - (reached[stop] - least), 0.0) / blur
                weight[rank * stop_count + stop] = worth * share
                minimum += share * (reached[stop] + blur / 2 * share)
            smoothed += worth * minimum
            rank += 1

        # And up again: a site gets the weights of every level that it reaches.
        for stop in range(stop_count):
            gathered = 0.0
            level = rank
            for link in range(next_link[stop] - 1, network.link_start[first_stop + stop] - 1, -1):
                while level > network.rank[link]:
                    level -= 1
                    gathered += weight[level * stop_count + stop]
                slopes[network.site[link]] += gathered
    return constant, smoothed


@inlined_kernel
def _water_level(reached: Floats, stop_count: int, least: float, blur: float) -> float:
    """How far above `least` the weights end. Each of 1 and the stops weighs its depth below that, over `blur`.

    Those weights minimise their mean plus blur/2 · (Σ weight² − 1), which makes that minimum smooth.
    """
    water = blur
    for _ in range(stop_count):
        total = 0.0
        count = 0
        if 1 - least < water:
            total += 1 - least
            count += 1
        for stop in range(stop_count):
            if reached[stop] - least < water:
                total += reached[stop] - least
                count += 1
        water = (blur + total) / count
    return water
