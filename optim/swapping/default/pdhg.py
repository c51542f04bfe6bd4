"""Primal-dual hybrid gradient (PDHG) steps on the relaxation, compiled.

In the relaxation a station may be partly open, and then gets at most that part of each route's riders in each
period. That is a row for every cell: too many for the simplex method, but a step here only reads each cell once.
Prices are the rows' Lagrange multipliers.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from optim.common.compiled import kernel
from optim.swapping.default.simd import WIDTH, Lanes, broadcast, maximum, minimum, read, write
from optim.swapping.instance import Floats, Indices

Float32s = NDArray[np.float32]

# The columns of `Arrays.sites`: the costs of building and of a module, a module's slots, the existing slots,
# the riders who pass, and half the slots that they would hold at their peak.
BUILD, MODULE, SIZE, EXISTING, PASSING, PEAK = range(6)
# The columns of the limits within which a site is searched: whether it must be open, and its modules.
OPEN, LEAST, MOST = range(3)
# A site with this for its MOST must stay closed.
CLOSED = -1
# The columns of `Point.built`.
OPENED, MODULES = range(2)
# The rows of `Scratch.rows`, for one site, by period: the price of the slots that a swap holds, the swaps, the slots
# held, and what the links' prices pay.
RENT, LOAD, HELD, INCOME = range(4)
SCRATCH_ROWS = 4
# How fast each kind of price moves, against a route's. Any positive figures converge.
SLOT_PACE = 0.5
LINK_PACE = 0.3
TARGET_PACE = 0.2


class Arrays(NamedTuple):
    """An instance for compiled code. Arrays of `Float32s` have their periods padded to a multiple of `WIDTH`."""

    demand: Float32s
    first_link: Indices
    route: Indices
    share: Floats
    sites: Floats
    slot_step: Float32s  # sites × periods
    periods: int
    blocked: int
    cyclic: bool


class Point(NamedTuple):
    """Values, and prices for one rider or for one slot in one period."""

    sent: Float32s  # links × periods: the share of the route's riders
    link_price: Float32s  # links × periods: for sending no more than the station is open
    route_price: Float32s  # routes × periods
    slot_price: Float32s  # sites × periods
    built: Floats  # sites × (how far open, modules)
    rider_price: Floats  # one number


class Run(NamedTuple):
    """What stays the same through one run of steps."""

    steps: int  # after the last, the point is fit to read
    target: float
    lowest_price: float  # of a rider
    highest_price: float
    primal_weight: float  # prices step this many times further, and values this many times less far
    route_step: Floats


class Scratch(NamedTuple):
    """Room for the sums of one step, since kernels allocate nothing. It starts as all zeros."""

    total_sent: Float32s  # routes × periods
    rows: Float32s
    link_income: Floats  # by site: what its links' prices pay for opening it


class _Mixture(NamedTuple):
    """The weights of a step's result, the value before it and the anchor's."""

    new: float
    old: float
    anchor: float


@kernel
def advance(
    arrays: Arrays, limits: Floats, point: Point, anchor: Point, run: Run, start: int, stop: int, scratch: Scratch
) -> None:
    """Take the steps of a run from `start` to `stop`. They are reflected, and drawn to `anchor` by Halpern's rule.

    A step moves the values down their slopes, and then moves each price by how far its row would be broken
    if the values went as far again (`ahead`).
    """
    passing = 1e-30
    for site in range(len(limits)):
        if limits[site, MOST] != CLOSED:
            passing += arrays.sites[site, PASSING]
            _sum_link_income(arrays, point, site, scratch)

    for step in range(start, stop):
        mixture = _mixture(step, run.steps)
        served = 0.0
        for site in range(len(limits)):
            if limits[site, MOST] == CLOSED:
                continue
            open_ahead, slots_ahead = _move_station(arrays, limits, point, anchor, run, mixture, site, scratch)
            _move_links(arrays, point, anchor, run, mixture, site, open_ahead, scratch)
            served += _window_sums(arrays, scratch.rows[LOAD], scratch.rows[HELD], 0, 1)
            _move_slot_prices(arrays, point, anchor, run, mixture, site, slots_ahead, scratch)
        _move_route_prices(arrays, point, anchor, run, mixture, scratch)
        price = point.rider_price[0] + run.primal_weight * TARGET_PACE * (run.target - served) / passing
        price = min(max(price, run.lowest_price), run.highest_price)
        point.rider_price[0] = _mix(mixture, price, point.rider_price[0], anchor.rider_price[0])


@njit(inline="always")
def _mixture(step: int, steps: int) -> _Mixture:
    """A reflection may leave the limits, so the last step is a plain one."""
    if step == steps - 1:
        return _Mixture(1.0, 0.0, 0.0)
    weight = (step + 1) / (step + 2)
    return _Mixture(2 * weight, -weight, 1 - 2 * weight + weight)


@njit(inline="always")
def _mix(mixture: _Mixture, new: float, old: float, anchor: float) -> float:
    return mixture.new * new + mixture.old * old + mixture.anchor * anchor


@njit(inline="always")
def _mix_lanes(mixture: _Mixture, new: Lanes, old: Lanes, anchor: Lanes) -> Lanes:
    return broadcast(mixture.new) * new + broadcast(mixture.old) * old + broadcast(mixture.anchor) * anchor


@njit(inline="always")
def _sum_link_income(arrays: Arrays, point: Point, site: int, scratch: Scratch) -> None:
    scratch.link_income[site] = 0
    for link in range(arrays.first_link[site], arrays.first_link[site + 1]):
        route = arrays.route[link]
        for t in range(arrays.periods):
            scratch.link_income[site] += arrays.share[link] * arrays.demand[route, t] * point.link_price[link, t]


@njit(inline="always")
def _move_station(
    arrays: Arrays,
    limits: Floats,
    point: Point,
    anchor: Point,
    run: Run,
    mixture: _Mixture,
    site: int,
    scratch: Scratch,
) -> tuple[float, float]:
    """Move how far a site is open, and its modules. Returns how far open it is ahead, and its slots there."""
    sites, built = arrays.sites, point.built
    size = sites[site, SIZE]
    slot_income = _window_sums(arrays, point.slot_price[site], scratch.rows[RENT], arrays.periods - 1, -1)
    open_step = 1 / (run.primal_weight * LINK_PACE * sites[site, PASSING])
    module_step = sites[site, PEAK] / (run.primal_weight * SLOT_PACE * arrays.periods * size * size)
    opened, modules = _project(
        built[site, OPENED] + open_step * (scratch.link_income[site] - sites[site, BUILD]),
        built[site, MODULES] + module_step * (slot_income * size - sites[site, MODULE]),
        open_step / module_step,
        limits[site],
    )
    open_ahead = 2 * opened - built[site, OPENED]
    slots_ahead = sites[site, EXISTING] + size * (2 * modules - built[site, MODULES])
    built[site, OPENED] = _mix(mixture, opened, built[site, OPENED], anchor.built[site, OPENED])
    built[site, MODULES] = _mix(mixture, modules, built[site, MODULES], anchor.built[site, MODULES])
    return open_ahead, slots_ahead


@njit(inline="always")
def _move_links(
    arrays: Arrays,
    point: Point,
    anchor: Point,
    run: Run,
    mixture: _Mixture,
    site: int,
    open_ahead: float,
    scratch: Scratch,
) -> None:
    """Move the shares sent to a site and their prices, in one pass that also sums what the other prices need."""
    rows, total_sent = scratch.rows, scratch.total_sent
    padded = arrays.demand.shape[1]
    zero, one = broadcast(0.0), broadcast(1.0)
    # A value's step is 1 over the paces of the rows that it meets. The target is no row if its price cannot move.
    target_pace = TARGET_PACE if run.lowest_price < run.highest_price else 0.0
    paces = target_pace + arrays.blocked * SLOT_PACE + LINK_PACE
    link_step = broadcast(run.primal_weight * LINK_PACE / 2)
    rider_price = broadcast(point.rider_price[0])
    opened = broadcast(open_ahead)
    income = zero
    for t in range(0, padded, WIDTH):
        write(rows, LOAD, t, zero)
    for link in range(arrays.first_link[site], arrays.first_link[site + 1]):
        route = arrays.route[link]
        come = broadcast(arrays.share[link])
        sent_step = broadcast(1 / (run.primal_weight * (1 + arrays.share[link] * paces)))
        for t in range(0, padded, WIDTH):
            old_sent, old_price = read(point.sent, link, t), read(point.link_price, link, t)
            gain = come * (rider_price - read(rows, RENT, t) - old_price) - read(point.route_price, route, t)
            sent = minimum(maximum(old_sent + sent_step * gain, zero), one)
            ahead = sent + sent - old_sent
            riders = come * read(arrays.demand, route, t)
            write(point.sent, link, t, _mix_lanes(mixture, sent, old_sent, read(anchor.sent, link, t)))

            price = maximum(old_price + link_step * (ahead - opened), zero)
            price = _mix_lanes(mixture, price, old_price, read(anchor.link_price, link, t))
            write(point.link_price, link, t, price)

            write(total_sent, route, t, read(total_sent, route, t) + ahead)
            write(rows, LOAD, t, read(rows, LOAD, t) + riders * ahead)
            income = income + riders * price
    write(rows, INCOME, 0, income)
    scratch.link_income[site] = 0
    for lane in range(WIDTH):
        scratch.link_income[site] += rows[INCOME, lane]


@njit(inline="always")
def _move_slot_prices(
    arrays: Arrays,
    point: Point,
    anchor: Point,
    run: Run,
    mixture: _Mixture,
    site: int,
    slots_ahead: float,
    scratch: Scratch,
) -> None:
    pace = broadcast(run.primal_weight * SLOT_PACE)
    for t in range(0, arrays.demand.shape[1], WIDTH):
        old = read(point.slot_price, site, t)
        excess = read(scratch.rows, HELD, t) - broadcast(slots_ahead)
        new = maximum(old + pace * read(arrays.slot_step, site, t) * excess, broadcast(0.0))
        write(point.slot_price, site, t, _mix_lanes(mixture, new, old, read(anchor.slot_price, site, t)))


@njit(inline="always")
def _move_route_prices(
    arrays: Arrays, point: Point, anchor: Point, run: Run, mixture: _Mixture, scratch: Scratch
) -> None:
    zero, one = broadcast(0.0), broadcast(1.0)
    for route in range(len(arrays.demand)):
        step = broadcast(run.primal_weight * run.route_step[route])
        for t in range(0, arrays.demand.shape[1], WIDTH):
            old = read(point.route_price, route, t)
            new = maximum(old + step * (read(scratch.total_sent, route, t) - one), zero)
            write(point.route_price, route, t, _mix_lanes(mixture, new, old, read(anchor.route_price, route, t)))
            write(scratch.total_sent, route, t, zero)


@kernel
def _window_sums(arrays: Arrays, values: Float32s, sums: Float32s, first: int, direction: int) -> float:
    """Sum each period with the `blocked - 1` before it, going from `first` in `direction`. Returns the sum of all."""
    periods, blocked = arrays.periods, arrays.blocked
    running = total = 0.0
    if arrays.cyclic:
        # The window before the first period holds every period some whole times, and the last few once more.
        rounds, blocked = divmod(blocked, periods)
        for at in range(periods):
            times = rounds + 1 if at >= periods - blocked else rounds
            running += values[first + direction * at] * times
    for at in range(periods):
        change = np.float64(values[first + direction * at])
        total += change
        if at >= blocked:
            change -= values[first + direction * (at - blocked)]
        elif arrays.cyclic:
            change -= values[first + direction * (at - blocked + periods)]
        running += change
        sums[first + direction * at] = running
    return total


@kernel
def _project(opened: float, modules: float, ratio: float, limits: Floats) -> tuple[float, float]:
    """The nearest point at which a new station has its open part of between one module and the most."""
    most = limits[MOST]
    near_open = min(max(opened, limits[OPEN]), 1.0)
    near_modules = min(max(modules, limits[LEAST]), most)
    if limits[OPEN] or near_open <= near_modules <= most * near_open:
        return near_open, near_modules
    edge = 1.0 if near_modules < near_open else most
    opened = min(max((opened + ratio * edge * modules) / (1 + ratio * edge * edge), 0.0), 1.0)
    return opened, edge * opened


@kernel
def revenues(arrays: Arrays, demand: Floats, worth: Floats, route_price: Float32s, gains: Floats) -> None:
    """Fill `gains` with what each station gets from riders whose swap is `worth` more than their price.

    The bound rests on this, so it is in full precision.
    """
    for site in range(len(gains)):
        gain = 0.0
        for link in range(arrays.first_link[site], arrays.first_link[site + 1]):
            route = arrays.route[link]
            for t in range(arrays.periods):
                gain += demand[route, t] * max(arrays.share[link] * worth[site, t] - route_price[route, t], 0.0)
        gains[site] = gain
