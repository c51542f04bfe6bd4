"""Annealing with a fixed fleet and fixed chargers, until no battery runs low and no charger is overbooked.

A move hands the rest of their days round among up to three buses, or swaps a stretch between two, or changes one
layover. Every trip keeps exactly one bus throughout. Node `trips + b` is bus b in the depot in the morning.
"""

from typing import NamedTuple

import numpy as np

from optim.buses.instance import (
    BY_DEPOT,
    CONNECT,
    END,
    NONE,
    QUEUE,
    SLACK,
    START,
    STRAIGHT,
    Floats,
    Network,
    can_follow,
    charged,
    free_span,
    goes_straight,
    passage,
    stay,
    unfilled,
)
from optim.buses.matching import UNDECIDED
from optim.buses.schedules import FREE, HOLD, NEXT, VIA
from optim.common.compiled import Ints, RandomState, between, kernel, uniform

PREVIOUS, BUS, MINUTES = 4, 5, 6  # further columns of `links`
BEFORE, AFTER, SOC = range(3)
TAIL, HEAD, OWNER = 4, 5, 6  # further columns of `move`, after the old link
TRIES_TO_FIND_TROUBLE = 20


class State(NamedTuple):
    links: Ints  # by node: a row of a schedule, and more
    figures: Floats  # by node: the energy used before and after its charge, and the charge when its trip ends
    lacks: Floats  # by bus
    load: Ints
    built: Ints
    move: Ints


class Weights(NamedTuple):
    """What a whole battery's worth of each costs, at a temperature of 1."""

    trouble: float
    empty_running: float
    charging: float


@kernel
def _hold(net: Network, state: State, weights: Weights, node: int, change: int) -> float:
    """Adds or removes a node's link, and returns the change in cost."""
    cost, via = (
        weights.empty_running * (state.figures[node, BEFORE] + state.figures[node, AFTER]),
        state.links[node, VIA],
    )
    if via > BY_DEPOT:
        over, limit = 0, state.built[via] + (change < 0)
        for minute in range(state.links[node, HOLD], state.links[node, FREE]):
            over += state.load[via, minute] >= limit
            state.load[via, minute] += change
        held = state.links[node, FREE] - state.links[node, HOLD]
        cost += net.rates[via, 0] * (weights.trouble * over + weights.charging * held) + 0.1 * over
    return change * cost


@kernel
def _link(net: Network, state: State, node: int, head: int, via: int, hold: int, free: int) -> None:
    links = state.links
    links[node, NEXT], links[node, VIA], links[node, HOLD], links[node, FREE] = head, via, hold, free
    before, minutes, after = passage(net, node, head, via, free - hold)
    state.figures[node, BEFORE], links[node, MINUTES], state.figures[node, AFTER] = before, minutes, after


@kernel
def _choose(net: Network, state: State, weights: Weights, node: int, head: int, random: RandomState) -> None:
    """Links two nodes in the way that is best at a random worth of energy."""
    least, way, start, end = np.inf, STRAIGHT, 0, 0
    if head != NONE and node < len(net.use):
        worth = weights.charging * 4 * np.exp(8 * uniform(random) - 3)
        if goes_straight(net, node, head):
            least = (worth + weights.empty_running) * passage(net, node, head, STRAIGHT, 0)[0]
        for via in range(len(net.stations)):
            fits, hold, free = stay(net, node, head, via)
            if not fits:
                continue
            cost = 0.0
            if via > BY_DEPOT:
                if net.stations[via, QUEUE]:
                    arrives, leaves = hold, free
                    hold, free = free_span(net, state.load, state.built[via], via, arrives, leaves)
                    if uniform(random) < 0.5:
                        shortest, queue = net.stations[via, CONNECT] + net.least_charge, net.stations[via, QUEUE]
                        if uniform(random) < 0.3:
                            hold, free = arrives, leaves
                        if uniform(random) < 0.5:
                            hold = between(random, hold, min(arrives + queue, free - shortest) + 1)
                        free = between(random, max(leaves - queue, hold + shortest), free + 1)
                over = 0
                for minute in range(hold, free):
                    over += state.load[via, minute] >= state.built[via]
                cost = net.rates[via, 0] * (weights.trouble * over + weights.charging * (free - hold))
            before, minutes, after = passage(net, node, head, via, free - hold)
            soc = max(state.figures[node, SOC] - before, net.floor)
            gain = charged(net, via, soc, float(minutes)) - soc
            cost += (worth + weights.empty_running) * (before + after) - worth * gain
            if cost < least:
                least, way, start, end = cost, via, hold, free
    _link(net, state, node, head, way, start, end)


@kernel
def _lack(net: Network, state: State, bus: int, keep: bool) -> float:
    """The energy that a bus would have to be given on the way."""
    links, figures, morning = state.links, state.figures, len(net.use) + bus
    node, soc, lack = morning, 1.0, 0.0
    while True:
        head = links[node, NEXT]
        if keep:
            links[node, BUS], figures[node, SOC] = bus, soc
            if head != NONE:
                links[head, PREVIOUS] = node
        soc -= figures[node, BEFORE]
        if soc < net.floor - SLACK:
            soc, lack = net.floor, lack + net.floor - soc
        if head == NONE:
            break
        if links[node, MINUTES]:
            soc = charged(net, links[node, VIA], soc, float(links[node, MINUTES]))
        soc -= figures[node, AFTER] + net.use[head]
        node = head
    if net.refills and node != morning:
        lack += unfilled(net, links[morning, NEXT], node, soc)
    return lack if lack > SLACK else 0.0


@kernel
def set_up(net: Network, state: State, weights: Weights, random: RandomState) -> None:
    links = state.links
    for node in range(len(links)):
        if links[node, VIA] == UNDECIDED:
            _choose(net, state, weights, node, links[node, NEXT], random)
        else:
            _link(net, state, node, links[node, NEXT], links[node, VIA], links[node, HOLD], links[node, FREE])
        _hold(net, state, weights, node, 1)
    for bus in range(len(state.lacks)):
        state.lacks[bus] = _lack(net, state, bus, True)


@kernel
def _last_before(net: Network, links: Ints, node: int, minute: int) -> int:
    while links[node, NEXT] != NONE and net.trips[links[node, NEXT], END] <= minute:
        node = links[node, NEXT]
    return node


@kernel
def _propose(net: Network, state: State, near: Ints, random: RandomState) -> int:
    """Writes new links into `move`, and returns how many."""
    links, move, trips = state.links, state.move, len(net.use)
    one = between(random, 0, len(links))
    for _ in range(TRIES_TO_FIND_TROUBLE if uniform(random) < 0.4 else 0):
        via = links[one, VIA]
        if state.lacks[links[one, BUS]] > 0:
            break
        if via > BY_DEPOT and state.load[via, between(random, links[one, HOLD], links[one, FREE])] > state.built[via]:
            break
        one = between(random, 0, len(links))
    mine, kind = links[one, NEXT], uniform(random)
    if kind < 0.15:
        move[0, TAIL], move[0, HEAD] = one, mine
        return 1
    if kind < 0.7 and one < trips:
        theirs = near[one, int(near.shape[1] * uniform(random) ** 2)]
        if theirs == NONE:
            return 0
        other = links[theirs, PREVIOUS]
    else:
        minute = net.trips[mine, START] if mine != NONE else net.trips[between(random, 0, trips), END]
        other = _last_before(net, links, between(random, trips, len(links)), minute)
        theirs = links[other, NEXT]
    if one == other or mine == theirs:
        return 0
    swaps = can_follow(net, other, mine)
    if not can_follow(net, one, theirs):
        if not swaps:
            return 0
        one, other, mine, theirs, swaps = other, one, theirs, mine, False
    move[0, TAIL], move[0, HEAD], move[1, TAIL], move[1, HEAD] = one, theirs, other, mine
    kind = uniform(random)
    if swaps and (kind < 0.5 or mine == NONE or theirs == NONE):
        return 2
    if swaps:  # and swap back later
        third = theirs
        while links[third, NEXT] != NONE and uniform(random) < 0.7:
            third = links[third, NEXT]
        back = links[third, NEXT]
        fourth = _last_before(net, links, mine, net.trips[back, START] if back != NONE else net.trips[third, END])
        if not (can_follow(net, fourth, back) and can_follow(net, third, links[fourth, NEXT])):
            return 2
        move[2, TAIL], move[2, HEAD], move[3, TAIL], move[3, HEAD] = third, links[fourth, NEXT], fourth, back
        return 4
    if kind < 0.3:  # a stretch of the other bus's trips fills the gap
        third = _last_before(net, links, other, net.trips[mine, START])
    elif kind < 0.5:
        third = _last_before(net, links, between(random, trips, len(links)), net.trips[mine, START])
    else:
        wanted = near[other, int(near.shape[1] * uniform(random) ** 2)]
        third = links[wanted, PREVIOUS] if wanted != NONE else one
    if third in (one, other) or not (can_follow(net, third, mine) and can_follow(net, other, links[third, NEXT])):
        return 0
    move[1, HEAD], move[2, TAIL], move[2, HEAD] = links[third, NEXT], third, mine
    return 3


@kernel
def trouble(net: Network, state: State) -> float:
    """The energy that is lacking, or that comes from chargers which are not there. It is 0 for a plan."""
    total = 0.0
    for bus in range(len(state.lacks)):
        total += state.lacks[bus]
    for via in range(1, len(state.built)):
        for minute in range(state.load.shape[1]):
            total += max(state.load[via, minute] - state.built[via], 0) * (net.rates[via, 0] + 1e-4)
    return total


@kernel
def anneal(net: Network, state: State, near: Ints, weights: Weights, steps: int, random: RandomState) -> None:
    links, move = state.links, state.move
    for _ in range(steps):
        count = _propose(net, state, near, random)
        if count == 0:
            continue
        allowed, change, buses = -np.log(uniform(random) + 1e-300), 0.0, 0
        for at in range(count):
            node = move[at, TAIL]
            for column in range(4):
                move[at, column] = links[node, column]
            change += _hold(net, state, weights, node, -1)
            known = False
            for earlier in range(buses):
                known |= move[earlier, OWNER] == links[node, BUS]
            if not known:
                move[buses, OWNER] = links[node, BUS]
                change -= weights.trouble * state.lacks[links[node, BUS]]
                buses += 1
        for at in range(count):
            _choose(net, state, weights, move[at, TAIL], move[at, HEAD], random)
            change += _hold(net, state, weights, move[at, TAIL], 1)
        for at in range(buses):
            if change <= allowed:
                change += weights.trouble * _lack(net, state, move[at, OWNER], False)
        if change <= allowed:
            for at in range(buses):
                state.lacks[move[at, OWNER]] = _lack(net, state, move[at, OWNER], True)
            continue
        for at in range(count):
            _hold(net, state, weights, move[at, TAIL], -1)
            _link(net, state, move[at, TAIL], move[at, NEXT], move[at, VIA], move[at, HOLD], move[at, FREE])
            _hold(net, state, weights, move[at, TAIL], 1)
