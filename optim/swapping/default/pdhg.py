"""Primal-dual steps on the relaxation, compiled.

In the relaxation a station may be partly open, and then gets at most that part of each route's riders in each
period. That is a row for every cell: too many for the simplex method, but a step here only reads each cell once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.common.compiled import kernel
from optim.swapping.default.simd import WIDTH, larger, read, smaller, spread, write
from optim.swapping.instance import Floats, Indices

Singles = NDArray[np.float32]

# The columns of `Arrays.sites`.
BUILD, MODULE, SIZE, EXISTING, PASSING, PEAK = range(6)
# The columns of the limits within which a site is searched. A site whose MOST is negative is closed.
OPEN, LEAST, MOST = range(3)
# How fast each kind of price moves, against a route's. Any positive figures converge.
SLOT_PACE, TIE_PACE, TARGET_PACE = 0.5, 0.3, 0.2


class Arrays(NamedTuple):
    """Arrays of `Singles` have their periods padded to a multiple of `WIDTH`."""

    demand: Singles
    first_link: Indices
    route: Indices
    share: Floats
    sites: Floats
    slot_step: Singles  # sites × periods
    periods: int
    blocked: int
    cyclic: bool


class Point(NamedTuple):
    """Values, and prices for one rider or for one slot in one period."""

    sent: Singles  # links × periods: the share of the route's riders
    tie_price: Singles  # links × periods: for sending no more than the station is open
    route_price: Singles  # routes × periods
    slot_price: Singles  # sites × periods
    built: Floats  # sites × (how far open, modules)
    rider_price: Floats  # one number


@kernel
def _window_sums(arrays: Arrays, values: Singles, sums: Singles, last: int, step: int) -> float:
    """Over each period and those before it, or with a `step` of -1 after it. Returns the sum of all values."""
    periods, blocked, running, total = arrays.periods, arrays.blocked, 0.0, 0.0
    if arrays.cyclic:
        rounds, blocked = divmod(blocked, periods)
        for at in range(periods):
            running += values[last + step * at] * (rounds + (at >= periods - blocked))
    for at in range(periods):
        change = np.float64(values[last + step * at])
        total += change
        if at >= blocked:
            change -= values[last + step * (at - blocked)]
        elif arrays.cyclic:
            change -= values[last + step * (at - blocked + periods)]
        running += change
        sums[last + step * at] = running
    return total


@kernel
def _allowed(opened: float, modules: float, ratio: float, limits: Floats) -> tuple[float, float]:
    """The nearest point at which a new station has its open part of between one module and the most."""
    most = limits[MOST]
    near_open, near_modules = min(max(opened, limits[OPEN]), 1.0), min(max(modules, limits[LEAST]), most)
    if limits[OPEN] or near_open <= near_modules <= most * near_open:
        return near_open, near_modules
    edge = 1.0 if near_modules < near_open else most
    opened = min(max((opened + ratio * edge * modules) / (1 + ratio * edge * edge), 0.0), 1.0)
    return opened, edge * opened


@kernel
def advance(
    arrays: Arrays,
    limits: Floats,
    point: Point,
    anchor: Point,
    goal: tuple[float, float, float],
    pace: float,
    span: tuple[int, int, int],
    route_step: Floats,
    spare: tuple[Singles, Singles, Floats],
) -> None:
    """Reflected steps, drawn towards `anchor` by Halpern's rule. `spare` is room to work in, and is all zeros.

    `goal` holds the riders to be served, and the least and the most that one of them may be priced at.
    `span` holds the steps to start and stop at, and the number after which the point must be fit to read.
    """
    demand, first_link, route, share, sites, slot_step, periods, blocked, _ = arrays
    sent, tie_price, route_price, slot_price, built, rider_price = point
    total_sent, rows, open_worth = spare
    rent, load, held, ties = 0, 1, 2, 3  # the rows
    padded, zero, one, tie_step = demand.shape[1], spread(0.0), spread(1.0), spread(pace * TIE_PACE / 2)
    rows_of_cell = TARGET_PACE * (goal[1] < goal[2]) + blocked * SLOT_PACE + TIE_PACE
    passing = 1e-30
    for site in range(len(sites)):
        if limits[site, MOST] >= 0:
            passing += sites[site, PASSING]
            open_worth[site] = 0
            for link in range(first_link[site], first_link[site + 1]):
                for t in range(periods):
                    open_worth[site] += share[link] * demand[route[link], t] * tie_price[link, t]

    for step in range(span[0], span[1]):
        # Each value becomes a mixture of the step's result, the last value and the anchor's.
        weight = (step + 1) / (step + 2)
        new, old = (1.0, 0.0) if step == span[2] - 1 else (2 * weight, -weight)
        first, served = 1 - new - old, 0.0
        of_new, of_old, of_first = spread(new), spread(old), spread(first)
        for site in range(len(sites)):
            if limits[site, MOST] < 0:
                continue
            slot_worth, size = _window_sums(arrays, slot_price[site], rows[rent], periods - 1, -1), sites[site, SIZE]
            open_step = 1 / (pace * TIE_PACE * sites[site, PASSING])
            module_step = sites[site, PEAK] / (pace * SLOT_PACE * periods * size * size)
            opened, modules = _allowed(
                built[site, 0] + open_step * (open_worth[site] - sites[site, BUILD]),
                built[site, 1] + module_step * (slot_worth * size - sites[site, MODULE]),
                open_step / module_step,
                limits[site],
            )
            open_ahead = spread(2 * opened - built[site, 0])
            slots_ahead = spread(sites[site, EXISTING] + size * (2 * modules - built[site, 1]))
            built[site, 0] = new * opened + old * built[site, 0] + first * anchor.built[site, 0]
            built[site, 1] = new * modules + old * built[site, 1] + first * anchor.built[site, 1]

            price, tied = spread(rider_price[0]), zero
            for t in range(0, padded, WIDTH):
                write(rows, load, t, zero)
            for link in range(first_link[site], first_link[site + 1]):
                at, come = route[link], spread(share[link])
                sent_step = spread(1 / (pace * (1 + share[link] * rows_of_cell)))
                for t in range(0, padded, WIDTH):
                    was, tie = read(sent, link, t), read(tie_price, link, t)
                    gain = come * (price - read(rows, rent, t) - tie) - read(route_price, at, t)
                    now = smaller(larger(was + sent_step * gain, zero), one)
                    ahead, riders = now + now - was, come * read(demand, at, t)
                    write(sent, link, t, of_new * now + of_old * was + of_first * read(anchor.sent, link, t))
                    now = larger(tie + tie_step * (ahead - open_ahead), zero)
                    tie = of_new * now + of_old * tie + of_first * read(anchor.tie_price, link, t)
                    write(tie_price, link, t, tie)
                    write(total_sent, at, t, read(total_sent, at, t) + ahead)
                    write(rows, load, t, read(rows, load, t) + riders * ahead)
                    tied = tied + riders * tie
            write(rows, ties, 0, tied)
            open_worth[site] = 0
            for lane in range(WIDTH):
                open_worth[site] += rows[ties, lane]

            served += _window_sums(arrays, rows[load], rows[held], 0, 1)
            for t in range(0, padded, WIDTH):
                was, excess = read(slot_price, site, t), read(rows, held, t) - slots_ahead
                now = larger(was + spread(pace * SLOT_PACE) * read(slot_step, site, t) * excess, zero)
                write(slot_price, site, t, of_new * now + of_old * was + of_first * read(anchor.slot_price, site, t))

        for at in range(len(demand)):
            for t in range(0, padded, WIDTH):
                was = read(route_price, at, t)
                now = larger(was + spread(pace * route_step[at]) * (read(total_sent, at, t) - one), zero)
                write(route_price, at, t, of_new * now + of_old * was + of_first * read(anchor.route_price, at, t))
                write(total_sent, at, t, zero)
        wanted = min(max(rider_price[0] + pace * TARGET_PACE * (goal[0] - served) / passing, goal[1]), goal[2])
        rider_price[0] = new * wanted + old * rider_price[0] + first * anchor.rider_price[0]


@kernel
def takings(arrays: Arrays, demand: Floats, worth: Floats, route_price: Singles, gains: Floats) -> None:
    """What each station would gain from riders whose swap is `worth` more than their price, in full precision."""
    for site in range(len(gains)):
        gain = 0.0
        for link in range(arrays.first_link[site], arrays.first_link[site + 1]):
            at = arrays.route[link]
            for t in range(arrays.periods):
                gain += demand[at, t] * max(arrays.share[link] * worth[site, t] - route_price[at, t], 0.0)
        gains[site] = gain
