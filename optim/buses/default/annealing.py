"""Annealing with a fixed fleet and fixed chargers, towards blocks that flatten no battery and overbook no charger."""

import numpy as np

from optim.buses.default.layovers import choose_link
from optim.buses.default.moves import HEAD, MOST_LINKS, MOVE_WIDTH, TAIL, TOUCHED_BUS, propose
from optim.buses.default.state import (
    BUS,
    ENERGY_WIDTH,
    LINK_WIDTH,
    PREVIOUS,
    SOC,
    State,
    Weights,
    book_link,
    drive,
    set_link,
)
from optim.buses.instance import CAP, NONE, Instance, Network
from optim.buses.matching import UNDECIDED
from optim.buses.schedules import FREE, HOLD, NEXT, ROW_WIDTH, VIA, a_bus_for_each
from optim.common.compiled import Ints, RandomState, inlined_kernel, kernel, uniform

ABOVE_ZERO = 1e-300  # keeps the logarithm of a draw finite


@kernel
def anneal(net: Network, state: State, neighbours: Ints, weights: Weights, moves: int, random: RandomState) -> None:
    """Try so many moves, and keep each by the Metropolis rule at a temperature of 1."""
    move = state.move
    for _ in range(moves):
        link_count = propose(net, state, neighbours, random)
        if link_count == 0:
            continue
        # Drawn first, so that a move can be given up as soon as it costs more.
        threshold = -np.log(uniform(random) + ABOVE_ZERO)
        change, bus_count = _release_old_links(net, state, weights, link_count)
        for row in range(link_count):
            choose_link(net, state, weights, move[row, TAIL], move[row, HEAD], random)
            change += book_link(net, state, weights, move[row, TAIL], 1)
        for row in range(bus_count):
            if change > threshold:
                break
            change += weights.violation * drive(net, state, move[row, TOUCHED_BUS], keep=False)

        if change <= threshold:
            for row in range(bus_count):
                bus = move[row, TOUCHED_BUS]
                state.shortfalls[bus] = drive(net, state, bus, keep=True)
        else:
            _restore_old_links(net, state, weights, link_count)


@inlined_kernel
def _release_old_links(net: Network, state: State, weights: Weights, link_count: int) -> tuple[float, int]:
    """Note the links that the move replaces and the buses that it touches, and take off what they cost.

    Returns the change in cost, and the number of those buses.
    """
    move = state.move
    change = 0.0
    bus_count = 0
    for row in range(link_count):
        node = move[row, TAIL]
        for column in range(ROW_WIDTH):
            move[row, column] = state.links[node, column]
        change += book_link(net, state, weights, node, -1)
        bus = state.links[node, BUS]
        noted = False
        for earlier in range(bus_count):
            noted |= move[earlier, TOUCHED_BUS] == bus
        if not noted:
            move[bus_count, TOUCHED_BUS] = bus
            bus_count += 1
            change -= weights.violation * state.shortfalls[bus]
    return change, bus_count


@inlined_kernel
def _restore_old_links(net: Network, state: State, weights: Weights, link_count: int) -> None:
    move = state.move
    for row in range(link_count):
        node = move[row, TAIL]
        book_link(net, state, weights, node, -1)
        set_link(net, state, node, move[row, NEXT], move[row, VIA], move[row, HOLD], move[row, FREE])
        book_link(net, state, weights, node, 1)


def start_state(instance: Instance, schedule: Ints, buses: int, weights: Weights, random: RandomState) -> State:
    """Make a schedule ready for annealing with this fleet, in which buses beyond its own have no trips yet."""
    net = instance.net
    trips = len(schedule)
    links = np.zeros((trips + buses, LINK_WIDTH), np.int32)
    links[:trips, :ROW_WIDTH] = schedule
    links[trips:, :ROW_WIDTH] = a_bus_for_each(buses)
    first_trips = np.setdiff1d(np.arange(trips), schedule[:, NEXT])
    links[trips : trips + len(first_trips), NEXT] = first_trips
    links[:, PREVIOUS] = NONE
    energy = np.zeros((len(links), ENERGY_WIDTH))
    energy[:, SOC] = net.floor  # until the buses are driven, links are chosen as if each needed a charge
    state = State(
        links=links,
        energy=energy,
        shortfalls=np.zeros(buses),
        load=np.zeros((len(net.stations), instance.horizon), np.int32),
        built=net.stations[:, CAP].copy(),
        move=np.zeros((MOST_LINKS, MOVE_WIDTH), np.int32),
    )
    _book_and_drive(net, state, weights, random)
    return state


@kernel
def _book_and_drive(net: Network, state: State, weights: Weights, random: RandomState) -> None:
    links = state.links
    for node in range(len(links)):
        if links[node, VIA] == UNDECIDED:
            choose_link(net, state, weights, node, links[node, NEXT], random)
        else:
            set_link(net, state, node, links[node, NEXT], links[node, VIA], links[node, HOLD], links[node, FREE])
        book_link(net, state, weights, node, 1)
    for bus in range(len(state.shortfalls)):
        state.shortfalls[bus] = drive(net, state, bus, keep=True)
