"""The compiled loops of the relaxation: primal-dual gradient steps, and the bound that any prices give.

Values are in ratings. Each link carries a share of its trip: no more than its site is open (`toll`), no more
than 1 over a stop (`surplus`), and within the site's capacity (`price`). A level is served as far as the worst
of its trip's stops reaches it, so its worth is divided among their rungs (`split`).
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from optim.common.compiled import kernel, kernel_with
from optim.siting.instance import Floats

# Unsigned, so that compiled code need not look for negative indices.
Places = NDArray[np.uint32]


class Trips(NamedTuple):
    """A network, flattened so that the loops have next to no branches."""

    link_site: Places
    link_rung: Places
    link_demand: Floats
    link_step: Floats
    continues: Floats  # by rung: 1 if the rung before is of the same stop
    last_rung: Places  # by stop
    stop_demand: Floats
    stop_step: Floats
    # Levels, those of trips with one stop first, then those with two.
    first_rung: Places
    stride: Places  # to the same level's rung at the next stop
    stop_count: Places
    height: Floats  # above the next lower level
    level_demand: Floats
    level_step: Floats
    singles: int
    pairs: int
    site_start: Places
    site_rungs: Places
    site_demands: Floats


class Columns(NamedTuple):
    """The decisions, and their rows by column."""

    site: Places  # by option
    capacity: Floats
    worth: Floats
    start: Places
    row: Places
    coefficient: Floats
    limits: Floats
    step: Floats
    row_step: Floats
    price_step: Floats


class Point(NamedTuple):
    """Views of one vector."""

    share: Floats
    toll: Floats
    surplus: Floats
    split: Floats
    taken: Floats
    price: Floats
    row_price: Floats


@kernel
def advance(
    trips: Trips,
    columns: Columns,
    at: Point,
    whole: Floats,
    total: Floats,
    lower: Floats,
    upper: Floats,
    steps: int,
    balance: float,
    by_site: Floats,
    by_rung: Floats,
    by_row: Floats,
) -> None:
    """Take steps from `at`, whose vector is `whole`, and add each point to `total`. The last three are scratch."""
    opened, spare, tolls, allowed = by_site[0], by_site[1], by_site[2], by_site[3]
    gain, reached = by_rung[0], by_rung[1]
    tolls[:] = 0.0
    allowed[:] = 0.0
    for option in range(len(columns.site)):
        allowed[columns.site[option]] = max(allowed[columns.site[option]], upper[option])
    for link in range(len(at.toll)):
        tolls[trips.link_site[link]] += trips.link_demand[link] * at.toll[link]
    for level in range(trips.singles):
        at.split[trips.first_rung[level]] = trips.height[level]
    dual = 1 / balance

    for _ in range(steps):
        opened[:] = 0.0
        spare[:] = 0.0
        by_row[:] = 0.0
        for column in range(len(lower)):
            slope = columns.worth[column]
            for entry in range(columns.start[column], columns.start[column + 1]):
                slope -= columns.coefficient[entry] * at.row_price[columns.row[entry]]
            if column < len(columns.site):
                slope += tolls[columns.site[column]] + at.price[columns.site[column]] * columns.capacity[column]
            moved = min(max(at.taken[column] + balance * columns.step[column] * slope, lower[column]), upper[column])
            ahead = 2 * moved - at.taken[column]
            at.taken[column] = moved
            for entry in range(columns.start[column], columns.start[column + 1]):
                by_row[columns.row[entry]] += columns.coefficient[entry] * ahead
            if column < len(columns.site):
                opened[columns.site[column]] += ahead
                spare[columns.site[column]] += ahead * columns.capacity[column]
        for row in range(len(by_row)):
            excess = by_row[row] - columns.limits[row]
            at.row_price[row] = max(at.row_price[row] + dual * columns.row_step[row] * excess, 0.0)

        _gains(trips, at, gain)
        reached[:] = 0.0
        tolls[:] = 0.0
        for link in range(len(at.share)):
            site, rung, demand = trips.link_site[link], trips.link_rung[link], trips.link_demand[link]
            slope = gain[rung] - at.toll[link] - at.price[site]
            moved = min(max(at.share[link] + balance * trips.link_step[link] * slope, 0.0), allowed[site])
            ahead = 2 * moved - at.share[link]
            toll = max(at.toll[link] + 0.5 * dual * (ahead - opened[site]), 0.0)
            at.share[link], at.toll[link] = moved, toll
            reached[rung] += ahead
            spare[site] -= demand * ahead
            tolls[site] += demand * toll
        running = 0.0
        for rung_number in range(len(reached)):
            running = reached[rung_number] + trips.continues[rung_number] * running
            reached[rung_number] = running
        for stop in range(len(at.surplus)):
            excess = reached[trips.last_rung[stop]] - 1
            at.surplus[stop] = max(at.surplus[stop] + dual * trips.stop_step[stop] * excess, 0.0)
        for site_number in range(len(at.price)):
            change = dual * columns.price_step[site_number] * spare[site_number]
            at.price[site_number] = max(at.price[site_number] - change, 0.0)
        _move_splits(trips, at.split, reached, dual)
        for index in range(len(whole)):
            total[index] += whole[index]


@njit(inline="always")
def _gains(trips: Trips, at: Point, gain: Floats) -> None:
    """What a use gains its stop at each rung: the splits from there down, less the surplus."""
    for rung in range(len(gain)):
        gain[rung] = at.split[rung]
    for stop in range(len(at.surplus)):
        gain[trips.last_rung[stop]] -= at.surplus[stop]
    running = 0.0
    for back in range(len(gain)):
        last = np.uint64(len(gain) - 1 - back)
        running += gain[last]
        gain[last] = running
        running *= trips.continues[last]


@njit(inline="always")
def _move_splits(trips: Trips, split: Floats, reached: Floats, dual: float) -> None:
    """Shift each level's worth towards the stops that reach it least."""
    for level in range(trips.singles, trips.singles + trips.pairs):
        one, other = trips.first_rung[level], trips.first_rung[level] + trips.stride[level]
        shift = 0.5 * dual * trips.level_step[level] * (reached[other] - reached[one])
        split[one] = min(max(split[one] + shift, 0.0), trips.height[level])
        split[other] = trips.height[level] - split[one]
    for level in range(trips.singles + trips.pairs, len(trips.height)):
        first, stride, count = int(trips.first_rung[level]), int(trips.stride[level]), int(trips.stop_count[level])
        for rung in range(first, first + stride * count, stride):
            split[rung] -= dual * trips.level_step[level] * reached[rung]
        cut = -np.inf
        for _ in range(count):  # each pass finds more of the splits that end at 0
            mass, above = 0.0, 0
            for rung in range(first, first + stride * count, stride):
                if split[rung] > cut:
                    mass, above = mass + split[rung], above + 1
            if above > 0:
                cut = (mass - trips.height[level]) / above
        for rung in range(first, first + stride * count, stride):
            split[rung] = max(split[rung] - cut, 0.0)


@kernel
def earnings(
    trips: Trips, columns: Columns, at: Point, upper: Floats, gain: Floats, own: Floats, earned: Floats
) -> float:
    """Fill `earned` so that no plan serves more than the result plus what its options earn. True of any point."""
    _gains(trips, at, gain)
    rest = 0.0
    for stop in range(len(at.surplus)):
        rest += trips.stop_demand[stop] * at.surplus[stop]
    for level in range(len(trips.height)):
        unshared = trips.height[level]
        for stop in range(trips.stop_count[level]):
            unshared -= at.split[trips.first_rung[level] + stop * trips.stride[level]]
        rest += trips.level_demand[level] * max(unshared, 0.0)
    for link in range(len(own)):
        own[link] = gain[trips.site_rungs[link]]
    for option in range(len(columns.site)):
        first, last = trips.site_start[columns.site[option]], trips.site_start[columns.site[option] + 1]
        if upper[option] > 0:
            earned[option] = _fill(own[first:last], trips.site_demands[first:last], columns.capacity[option])
    return rest


@kernel_with(fastmath=True, error_model="python")
def _fill(gains: Floats, demands: Floats, capacity: float) -> float:
    """What a site earns when it takes the uses that gain most. The price that fills it is found by halving."""
    low, high, price, least = 0.0, 1.0, 0.0, 1e300
    for _ in range(22):
        wanted, earned = 0.0, 0.0
        for link in range(len(gains)):
            wanted += demands[link] if gains[link] > price else 0.0
            earned += demands[link] * max(gains[link] - price, 0.0)
        least = min(least, earned + price * capacity)
        if wanted > capacity:
            low = price
        elif price == 0:
            break
        else:
            high = price
        price = (low + high) / 2
    return least
