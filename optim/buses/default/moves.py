"""The moves of annealing. Each gives up to four nodes a new next trip, and leaves every trip with exactly one bus.

| Move | Links | |
|---|---|---|
| Relink | 1 | The same two trips, with their layover chosen afresh |
| 2-opt* | 2 | Two buses exchange the rest of their days |
| 3-opt* | 3 | The rests are handed round among three nodes, where two cannot simply exchange |
| Cross-exchange | 4 | Two buses exchange a stretch of trips |

A move is written into `state.move`, a row for each link. The functions return how many links, or 0 for no move.
"""

from optim.buses.default.state import BUS, PREVIOUS, State
from optim.buses.instance import BY_DEPOT, END, NONE, START, Network, can_follow
from optim.buses.schedules import FREE, HOLD, NEXT, ROW_WIDTH, VIA
from optim.common.compiled import Ints, RandomState, between, inlined_kernel, kernel, uniform

MOST_LINKS = 4
# The columns of `move`. First comes room for the old link, and last for a list of the buses that the move touches.
TAIL, HEAD, TOUCHED_BUS, MOVE_WIDTH = range(ROW_WIDTH, ROW_WIDTH + 4)

# Late in an attempt few nodes violate anything, and moves elsewhere seldom help. So some moves seek one out.
SEEK_VIOLATION_CHANCE = 0.4
SEEK_VIOLATION_TRIES = 20

# One draw chooses between a relink, a partner among the node's neighbours, and above these, a partner on any bus.
RELINK_BELOW = 0.15
NEIGHBOUR_BELOW = 0.7
# A second draw chooses between 2-opt* and a cross-exchange.
TWO_OPT_BELOW = 0.5
LONGER_STRETCH_CHANCE = 0.7  # of adding one more trip to the stretch, again and again
# Or it chooses the third node of 3-opt*: on the partner's own bus, on any bus, and above these, by its neighbours.
SAME_BUS_BELOW = 0.3
ANY_BUS_BELOW = 0.5


@kernel
def propose(net: Network, state: State, neighbours: Ints, random: RandomState) -> int:
    """Draw a move that the timetable allows, batteries and chargers aside."""
    links = state.links
    node = _draw_node(state, random)
    head = links[node, NEXT]
    draw = uniform(random)
    if draw < RELINK_BELOW:
        _write_link(state, 0, node, head)
        return 1

    if draw < NEIGHBOUR_BELOW and node < len(net.use):
        partner_head = _draw_neighbour(neighbours, node, random)
        if partner_head == NONE:
            return 0
        partner = links[partner_head, PREVIOUS]
    else:
        minute = net.trips[head, START] if head != NONE else net.trips[between(random, 0, len(net.use)), END]
        partner = _last_before(net, links, _draw_morning(net, links, random), minute)
        partner_head = links[partner, NEXT]
    if node == partner or head == partner_head:
        return 0

    node_fits = can_follow(net, node, partner_head)
    partner_fits = can_follow(net, partner, head)
    if node_fits and partner_fits:
        return _exchange(net, state, node, partner, random)
    if not node_fits and not partner_fits:
        return 0
    if partner_fits:
        node, partner = partner, node
    return _three_opt(net, state, neighbours, node, partner, random)


@inlined_kernel
def _exchange(net: Network, state: State, node: int, partner: int, random: RandomState) -> int:
    """Two nodes take each other's next trips: for the rest of the day, or until the buses can change back."""
    links = state.links
    head = links[node, NEXT]
    partner_head = links[partner, NEXT]
    _write_link(state, 0, node, partner_head)
    _write_link(state, 1, partner, head)
    if uniform(random) < TWO_OPT_BELOW or head == NONE or partner_head == NONE:
        return 2

    partner_last = partner_head
    while links[partner_last, NEXT] != NONE and uniform(random) < LONGER_STRETCH_CHANCE:
        partner_last = links[partner_last, NEXT]
    partner_rest = links[partner_last, NEXT]
    minute = net.trips[partner_rest, START] if partner_rest != NONE else net.trips[partner_last, END]
    last = _last_before(net, links, head, minute)
    rest = links[last, NEXT]
    if not (can_follow(net, last, partner_rest) and can_follow(net, partner_last, rest)):
        return 2
    _write_link(state, 2, partner_last, rest)
    _write_link(state, 3, last, partner_rest)
    return 4


@inlined_kernel
def _three_opt(net: Network, state: State, neighbours: Ints, node: int, partner: int, random: RandomState) -> int:
    """The node takes its partner's next trip. The partner cannot take the node's, so a third one does."""
    links = state.links
    head = links[node, NEXT]
    draw = uniform(random)
    if draw < SAME_BUS_BELOW:  # a stretch of the partner's trips fills the gap before `head`
        third = _last_before(net, links, partner, net.trips[head, START])
    elif draw < ANY_BUS_BELOW:
        third = _last_before(net, links, _draw_morning(net, links, random), net.trips[head, START])
    else:
        wanted = _draw_neighbour(neighbours, partner, random)
        if wanted == NONE:
            return 0
        third = links[wanted, PREVIOUS]
    third_head = links[third, NEXT]
    if third in (node, partner) or not (can_follow(net, third, head) and can_follow(net, partner, third_head)):
        return 0
    _write_link(state, 0, node, links[partner, NEXT])
    _write_link(state, 1, partner, third_head)
    _write_link(state, 2, third, head)
    return 3


@inlined_kernel
def _draw_node(state: State, random: RandomState) -> int:
    node = between(random, 0, len(state.links))
    if uniform(random) < SEEK_VIOLATION_CHANCE:
        for _ in range(SEEK_VIOLATION_TRIES):
            if _seems_violated(state, node, random):
                break
            node = between(random, 0, len(state.links))
    return node


@inlined_kernel
def _seems_violated(state: State, node: int, random: RandomState) -> bool:
    """Whether a node's bus is short of energy, or its charger is overbooked in one random minute of the charge."""
    links = state.links
    if state.shortfalls[links[node, BUS]] > 0:
        return True
    via = links[node, VIA]
    if via <= BY_DEPOT:
        return False
    return state.load[via, between(random, links[node, HOLD], links[node, FREE])] > state.built[via]


@inlined_kernel
def _draw_neighbour(neighbours: Ints, trip: int, random: RandomState) -> int:
    """Squaring the draw favours the nearest."""
    return neighbours[trip, int(neighbours.shape[1] * uniform(random) ** 2)]


@inlined_kernel
def _draw_morning(net: Network, links: Ints, random: RandomState) -> int:
    """The first node of a random bus."""
    return between(random, len(net.use), len(links))


@kernel
def _last_before(net: Network, links: Ints, node: int, minute: int) -> int:
    """From this node on, the last of its block that has ended by that minute."""
    while links[node, NEXT] != NONE and net.trips[links[node, NEXT], END] <= minute:
        node = links[node, NEXT]
    return node


@inlined_kernel
def _write_link(state: State, row: int, tail: int, head: int) -> None:
    state.move[row, TAIL] = tail
    state.move[row, HEAD] = head
