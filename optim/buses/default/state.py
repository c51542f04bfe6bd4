"""The blocks as annealing holds them, which may still flatten a battery or overbook a charger, and what they cost.

Each block is a chain of nodes. Node t is trip t, and node `trips + b` is bus b in the depot in the morning. A node's
link is the way on to its next trip, or home.
"""

from typing import NamedTuple

from optim.buses.instance import BY_DEPOT, NONE, SLACK, Floats, Network, charged, passage, unfilled
from optim.buses.schedules import FREE, HOLD, NEXT, ROW_WIDTH, VIA
from optim.common.compiled import Ints, kernel

# The columns of `links` that follow those of a schedule's row. MINUTES are those of its charge.
PREVIOUS, BUS, MINUTES, LINK_WIDTH = range(ROW_WIDTH, ROW_WIDTH + 4)
# The columns of `energy`: what a link uses before and after its charge, and the state of charge when it begins.
BEFORE, AFTER, SOC, ENERGY_WIDTH = range(4)

# An overbooked minute counts as the energy that it gives. These are added, so that it counts at a feeble charger too.
OVERBOOKED_MINUTE_COST = 0.1
OVERBOOKED_MINUTE_ENERGY = 1e-4


class State(NamedTuple):
    links: Ints  # by node
    energy: Floats  # by node
    shortfalls: Floats  # by bus
    load: Ints  # chargers in use, by station and minute
    built: Ints  # chargers, by station
    move: Ints  # the one being tried: see `moves`


class Weights(NamedTuple):
    """What a whole battery's worth of each costs, at a temperature of 1."""

    violation: float
    deadhead: float
    charging: float


def schedule_in(net: Network, state: State) -> Ints:
    """A copy of the blocks, as a schedule."""
    return state.links[: len(net.use), :ROW_WIDTH].copy()


@kernel
def set_link(net: Network, state: State, node: int, head: int, via: int, hold: int, free: int) -> None:
    """Lead a node on to `head`. Its charger is not booked yet."""
    state.links[node, NEXT] = head
    state.links[node, VIA] = via
    state.links[node, HOLD] = hold
    state.links[node, FREE] = free
    before, minutes, after = passage(net, node, head, via, free - hold)
    state.energy[node, BEFORE] = before
    state.links[node, MINUTES] = minutes
    state.energy[node, AFTER] = after


@kernel
def book_link(net: Network, state: State, weights: Weights, node: int, change: int) -> float:
    """Book (1) or release (-1) the charger that a node's link holds, and return the change in the cost of links."""
    cost = weights.deadhead * (state.energy[node, BEFORE] + state.energy[node, AFTER])
    via = state.links[node, VIA]
    if via > BY_DEPOT:
        # A link that is being released is still part of the load.
        limit = state.built[via] + 1 if change < 0 else state.built[via]
        overbooked = 0
        for minute in range(state.links[node, HOLD], state.links[node, FREE]):
            if state.load[via, minute] >= limit:
                overbooked += 1
            state.load[via, minute] += change
        held = state.links[node, FREE] - state.links[node, HOLD]
        cost += charger_cost(net, weights, via, held, overbooked) + OVERBOOKED_MINUTE_COST * overbooked
    return change * cost


@kernel
def charger_cost(net: Network, weights: Weights, station: int, held: int, overbooked: int) -> float:
    """What it costs to hold a fast charger for so many minutes, of which so many are overbooked."""
    return net.rates[station, 0] * (weights.violation * overbooked + weights.charging * held)


@kernel
def drive(net: Network, state: State, bus: int, keep: bool) -> float:
    """Find a bus's shortfall: the energy that it would have to be given on the way.

    With `keep`, its nodes also learn their bus, the node before them and their state of charge.
    """
    links = state.links
    morning = len(net.use) + bus
    node = morning
    soc = 1.0
    shortfall = 0.0
    while True:
        head = links[node, NEXT]
        if keep:
            links[node, BUS] = bus
            state.energy[node, SOC] = soc
            if head != NONE:
                links[head, PREVIOUS] = node
        soc -= state.energy[node, BEFORE]
        if soc < net.floor - SLACK:
            shortfall = shortfall + net.floor - soc
            soc = net.floor
        if head == NONE:
            break
        if links[node, MINUTES]:
            soc = charged(net, links[node, VIA], soc, float(links[node, MINUTES]))
        soc -= state.energy[node, AFTER] + net.use[head]
        node = head
    if net.refills and node != morning:
        shortfall += unfilled(net, links[morning, NEXT], node, soc)
    return shortfall if shortfall > SLACK else 0.0


@kernel
def violation(net: Network, state: State) -> float:
    """How far the blocks are from a plan: the energy that is short, or that comes from chargers which are not there."""
    total = 0.0
    for bus in range(len(state.shortfalls)):
        total += state.shortfalls[bus]
    for via in range(BY_DEPOT + 1, len(state.built)):
        for minute in range(state.load.shape[1]):
            overbooked = max(state.load[via, minute] - state.built[via], 0)
            total += overbooked * (net.rates[via, 0] + OVERBOOKED_MINUTE_ENERGY)
    return total
