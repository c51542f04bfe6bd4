"""How annealing fills the layover between two trips: straight on, by the depot, or by a fast charge."""

import numpy as np

from optim.buses.default.state import SOC, State, Weights, charger_cost, set_link
from optim.buses.instance import (
    BY_DEPOT,
    CONNECT,
    NONE,
    QUEUE,
    STRAIGHT,
    Network,
    charged,
    free_span,
    goes_straight,
    passage,
    stay,
)
from optim.common.compiled import RandomState, between, inlined_kernel, kernel, uniform

# What energy is worth to a bus depends on the rest of its day, which a move is about to change. So the worth is drawn,
# evenly on a log scale, from 4·e⁻³ to 4·e⁵ times the weight of charging. At the low end (0.2) no charge pays for its
# charger. At the high end (600) a charge pays even if it overbooks one, at the last and highest weight of violations.
WORTH_SCALE = 4
WORTH_LOWEST_POWER = -3
WORTH_POWER_RANGE = 8

# Where buses may queue, the longest free span is not always the best: a shorter charge leaves room for other buses.
RANDOM_SPAN_CHANCE = 0.5
IGNORE_OTHERS_CHANCE = 0.3  # of drawing that span from the whole stay, so that others have to give way
LATE_START_CHANCE = 0.5


@kernel
def choose_link(net: Network, state: State, weights: Weights, node: int, head: int, random: RandomState) -> None:
    """Link two nodes in the way that is best at a random worth of energy."""
    if head == NONE or node >= len(net.use):  # to or from the depot, there is one way only
        set_link(net, state, node, head, STRAIGHT, 0, 0)
        return
    worth = weights.charging * WORTH_SCALE * np.exp(WORTH_LOWEST_POWER + WORTH_POWER_RANGE * uniform(random))
    deadhead_weight = worth + weights.deadhead

    least_cost = np.inf
    best_via, best_hold, best_free = STRAIGHT, 0, 0
    if goes_straight(net, node, head):
        used, _, _ = passage(net, node, head, STRAIGHT, 0)
        least_cost = deadhead_weight * used
    for via in range(len(net.stations)):
        fits, hold, free = stay(net, node, head, via)
        if not fits:
            continue
        cost = 0.0
        if via > BY_DEPOT:
            if net.stations[via, QUEUE]:
                hold, free = _draw_span(net, state, via, hold, free, random)
            cost = charger_cost(net, weights, via, free - hold, _minutes_taken(state, via, hold, free))
        before, minutes, after = passage(net, node, head, via, free - hold)
        soc = max(state.energy[node, SOC] - before, net.floor)
        gain = charged(net, via, soc, float(minutes)) - soc
        cost += deadhead_weight * (before + after) - worth * gain
        if cost < least_cost:
            least_cost = cost
            best_via, best_hold, best_free = via, hold, free
    set_link(net, state, node, head, best_via, best_hold, best_free)


@inlined_kernel
def _draw_span(
    net: Network, state: State, station: int, arrives: int, leaves: int, random: RandomState
) -> tuple[int, int]:
    """When to take a charger and when to free it, at a site where buses may queue."""
    hold, free = free_span(net, state.load, state.built[station], station, arrives, leaves)
    if uniform(random) >= RANDOM_SPAN_CHANCE:
        return hold, free
    shortest = net.stations[station, CONNECT] + net.least_charge
    longest_wait = net.stations[station, QUEUE]
    if uniform(random) < IGNORE_OTHERS_CHANCE:
        hold, free = arrives, leaves
    if uniform(random) < LATE_START_CHANCE:
        latest_hold = min(arrives + longest_wait, free - shortest)
        hold = between(random, hold, latest_hold + 1)
    earliest_free = max(leaves - longest_wait, hold + shortest)
    return hold, between(random, earliest_free, free + 1)


@inlined_kernel
def _minutes_taken(state: State, station: int, hold: int, free: int) -> int:
    """Those of a span in which all of a site's chargers are in use."""
    taken = 0
    for minute in range(hold, free):
        if state.load[station, minute] >= state.built[station]:
            taken += 1
    return taken
