"""The compiled loops of the relaxation: primal-dual hybrid gradient (PDHG) steps, and the Lagrangian bound.

Values are in ratings, and prices are Lagrange multipliers. Each link carries a share of its trip: no more than its
site is open (`link_price`), no more than 1 over a stop (`stop_price`), and within the site's capacity
(`capacity_price`). A level is served as far as the worst of its trip's stops reaches it, so its worth is divided
among their rungs (`split`).
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from optim.common.compiled import kernel
from optim.siting.instance import Floats

# Unsigned, so that compiled code need not look for negative indices.
Unsigned = NDArray[np.uint32]
# A price lies between 0 and the best rating, 1, so this many halvings find it to within a millionth.
PRICE_HALVINGS = 22


class FlatNetwork(NamedTuple):
    """A network, flattened so that the loops have next to no branches."""

    link_site: Unsigned
    link_rung: Unsigned
    link_demand: Floats
    link_step: Floats
    continues: Floats  # by rung: 1 if the rung before is of the same stop
    last_rung: Unsigned  # by stop
    stop_demand: Floats
    stop_step: Floats
    # Levels, those of trips with one stop first, then those with two.
    first_rung: Unsigned
    stride: Unsigned  # to the same level's rung at the next stop
    stop_count: Unsigned
    height: Floats  # above the next lower level
    level_demand: Floats
    level_step: Floats
    singles: int
    pairs: int
    site_start: Unsigned
    site_rungs: Unsigned
    site_demands: Floats


class Columns(NamedTuple):
    """The decisions, and their rows by column."""

    site: Unsigned  # by option
    capacity: Floats
    worth: Floats
    start: Unsigned
    row: Unsigned
    coefficient: Floats
    limits: Floats
    step: Floats
    row_step: Floats
    price_step: Floats


class Point(NamedTuple):
    """Views of one vector."""

    share: Floats
    link_price: Floats
    stop_price: Floats
    split: Floats
    taken: Floats
    capacity_price: Floats
    row_price: Floats


class Scratch(NamedTuple):
    """Room for the sums of one step, since kernels allocate nothing."""

    opened: Floats  # by site
    unused: Floats  # by site, of its capacity
    link_income: Floats  # by site: what its links' prices pay for opening it
    allowed: Floats  # by site: 0 if it must stay closed
    gain: Floats  # by rung
    reached: Floats  # by rung
    activity: Floats  # by row


@kernel
def advance(
    trips: FlatNetwork,
    columns: Columns,
    at: Point,
    vector: Floats,
    total: Floats,
    lower: Floats,
    upper: Floats,
    steps: int,
    balance: float,
    scratch: Scratch,
) -> None:
    """Take steps from `at`, which is a view of `vector`, and add each point to `total`.

    A step moves the values up their slopes, and then moves each price by how far its row would be broken
    if the values went as far again (`ahead`). Values step `balance` times further, and prices that much less far.
    """
    scratch.link_income[:] = 0.0
    scratch.allowed[:] = 0.0
    for option in range(len(columns.site)):
        scratch.allowed[columns.site[option]] = max(scratch.allowed[columns.site[option]], upper[option])
    for link in range(len(at.link_price)):
        scratch.link_income[trips.link_site[link]] += trips.link_demand[link] * at.link_price[link]
    for level in range(trips.singles):
        at.split[trips.first_rung[level]] = trips.height[level]
    dual = 1 / balance

    for _ in range(steps):
        _move_columns(columns, at, lower, upper, balance, scratch)
        _gains(trips, at, scratch.gain)
        _move_links(trips, at, balance, dual, scratch)
        _move_prices(trips, columns, at, dual, scratch)
        _move_splits(trips, at.split, scratch.reached, dual)
        for index in range(len(vector)):
            total[index] += vector[index]


@njit(inline="always")
def _move_columns(columns: Columns, at: Point, lower: Floats, upper: Floats, balance: float, scratch: Scratch) -> None:
    scratch.opened[:] = 0.0
    scratch.unused[:] = 0.0
    scratch.activity[:] = 0.0
    for column in range(len(lower)):
        is_option = column < len(columns.site)
        slope = columns.worth[column]
        for entry in range(columns.start[column], columns.start[column + 1]):
            slope -= columns.coefficient[entry] * at.row_price[columns.row[entry]]
        if is_option:
            site = columns.site[column]
            slope += scratch.link_income[site] + at.capacity_price[site] * columns.capacity[column]
        moved = min(max(at.taken[column] + balance * columns.step[column] * slope, lower[column]), upper[column])
        ahead = 2 * moved - at.taken[column]
        at.taken[column] = moved
        for entry in range(columns.start[column], columns.start[column + 1]):
            scratch.activity[columns.row[entry]] += columns.coefficient[entry] * ahead
        if is_option:
            scratch.opened[columns.site[column]] += ahead
            scratch.unused[columns.site[column]] += ahead * columns.capacity[column]


@njit(inline="always")
def _move_links(trips: FlatNetwork, at: Point, balance: float, dual: float, scratch: Scratch) -> None:
    """Each link's share and its price, in one pass. The price's row has two terms, so it takes half a step."""
    scratch.reached[:] = 0.0
    scratch.link_income[:] = 0.0
    for link in range(len(at.share)):
        site, rung, demand = trips.link_site[link], trips.link_rung[link], trips.link_demand[link]
        slope = scratch.gain[rung] - at.link_price[link] - at.capacity_price[site]
        moved = min(max(at.share[link] + balance * trips.link_step[link] * slope, 0.0), scratch.allowed[site])
        ahead = 2 * moved - at.share[link]
        price = max(at.link_price[link] + 0.5 * dual * (ahead - scratch.opened[site]), 0.0)
        at.share[link] = moved
        at.link_price[link] = price
        scratch.reached[rung] += ahead
        scratch.unused[site] -= demand * ahead
        scratch.link_income[site] += demand * price
    # What reaches a rung reaches the lower ones of its stop too.
    running = 0.0
    for rung_number in range(len(scratch.reached)):
        running = scratch.reached[rung_number] + trips.continues[rung_number] * running
        scratch.reached[rung_number] = running


@njit(inline="always")
def _move_prices(trips: FlatNetwork, columns: Columns, at: Point, dual: float, scratch: Scratch) -> None:
    for row in range(len(at.row_price)):
        excess = scratch.activity[row] - columns.limits[row]
        at.row_price[row] = max(at.row_price[row] + dual * columns.row_step[row] * excess, 0.0)
    for stop in range(len(at.stop_price)):
        excess = scratch.reached[trips.last_rung[stop]] - 1
        at.stop_price[stop] = max(at.stop_price[stop] + dual * trips.stop_step[stop] * excess, 0.0)
    for site in range(len(at.capacity_price)):
        change = dual * columns.price_step[site] * scratch.unused[site]
        at.capacity_price[site] = max(at.capacity_price[site] - change, 0.0)


@njit(inline="always")
def _gains(trips: FlatNetwork, at: Point, gain: Floats) -> None:
    """What a use gains its stop at each rung: the splits from there down, less the stop's price."""
    for rung in range(len(gain)):
        gain[rung] = at.split[rung]
    for stop in range(len(at.stop_price)):
        gain[trips.last_rung[stop]] -= at.stop_price[stop]
    running = 0.0
    for back in range(len(gain)):
        last = np.uint64(len(gain) - 1 - back)
        running += gain[last]
        gain[last] = running
        running *= trips.continues[last]


@njit(inline="always")
def _move_splits(trips: FlatNetwork, split: Floats, reached: Floats, dual: float) -> None:
    """Shift each level's worth towards the stops that reach it least."""
    for level in range(trips.singles, trips.singles + trips.pairs):
        one, other = trips.first_rung[level], trips.first_rung[level] + trips.stride[level]
        shift = 0.5 * dual * trips.level_step[level] * (reached[other] - reached[one])
        split[one] = min(max(split[one] + shift, 0.0), trips.height[level])
        split[other] = trips.height[level] - split[one]
    for level in range(trips.singles + trips.pairs, len(trips.height)):
        # With more stops, step and then project onto the splits that add up to the height (Michelot's method).
        first, stride, count = int(trips.first_rung[level]), int(trips.stride[level]), int(trips.stop_count[level])
        for rung in range(first, first + stride * count, stride):
            split[rung] -= dual * trips.level_step[level] * reached[rung]
        cut = -np.inf
        for _ in range(count):  # each pass finds more of the splits that end at 0
            mass, above = 0.0, 0
            for rung in range(first, first + stride * count, stride):
                if split[rung] > cut:
                    mass += split[rung]
                    above += 1
            if above > 0:
                cut = (mass - trips.height[level]) / above
        for rung in range(first, first + stride * count, stride):
            split[rung] = max(split[rung] - cut, 0.0)


@kernel
def earnings(
    trips: FlatNetwork, columns: Columns, at: Point, upper: Floats, gain: Floats, own: Floats, earned: Floats
) -> float:
    """The Lagrangian bound of any point: no plan serves more than the result plus what its options have `earned`."""
    _gains(trips, at, gain)
    constant = 0.0
    for stop in range(len(at.stop_price)):
        constant += trips.stop_demand[stop] * at.stop_price[stop]
    for level in range(len(trips.height)):
        unshared = trips.height[level]
        for stop in range(trips.stop_count[level]):
            unshared -= at.split[trips.first_rung[level] + stop * trips.stride[level]]
        constant += trips.level_demand[level] * max(unshared, 0.0)
    for link in range(len(own)):
        own[link] = gain[trips.site_rungs[link]]
    for option in range(len(columns.site)):
        first, last = trips.site_start[columns.site[option]], trips.site_start[columns.site[option] + 1]
        if upper[option] > 0:
            earned[option] = _fill(own[first:last], trips.site_demands[first:last], columns.capacity[option])
    return constant


@kernel
def _fill(gains: Floats, demands: Floats, capacity: float) -> float:
    """What a site earns when it takes the uses that gain most. The price that fills it is found by halving."""
    low, high = 0.0, 1.0
    price = 0.0
    least = np.inf
    for _ in range(PRICE_HALVINGS):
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
