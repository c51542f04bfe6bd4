"""The acyclic graph whose paths are blocks: a node for each trip, and a timeline for the depot and each site.

The arc into a timeline already holds the connection and the shortest charge, so a path needs no clock.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optim.buses.instance import BY_DEPOT, NONE, STRAIGHT, Floats, Instance
from optim.common.compiled import Ints

# An arc uses its energy, then charges for MINUTES at station VIA, which it holds from HOLD to FREE.
TAIL, HEAD, VIA, MINUTES, HOLD, FREE = range(6)
MOST_ARCS = 1_500_000
LINKS_A_TRIP_IF_LOOSE = 12
# Nodes are sorted by a key: the minute, then the layer, then the trip, station or place.
ENDING, QUEUEING, CHARGING, WAITING, PARKING = range(5)
SOURCE, SINK = -(2**62), 2**62

Numbers = NDArray[Any]


class Graph(NamedTuple):
    arcs: Ints  # in order of their heads; the first node is the depot in the morning, and the last is it at night
    use: Floats  # with the trip at the head
    first_arc: Ints  # into each node
    served: Ints  # by node: its trip, or NONE


class TooLarge(Exception):
    pass


def build_graph(table: Instance, *, loose: bool = False) -> Graph | None:
    """None if it would be too large. A `loose` graph is smaller, and forgets long waits and queues' rules."""
    try:
        builder = _Builder(table, loose)
        builder.link_trips()
        for station in range(len(table.costs)):
            builder.add_station(station)
    except TooLarge:
        return None
    return builder.graph()


def checkpoints(table: Instance, graph: Graph) -> Numbers:
    """`station · horizon + minute` wherever the number of chargers in use can rise."""
    arcs = graph.arcs[graph.arcs[:, VIA] > BY_DEPOT]
    if not table.problem.queue_at_chargers:
        arcs = arcs[graph.served[arcs[:, TAIL]] != NONE]
    return np.unique(arcs[:, VIA] * table.horizon + arcs[:, HOLD])


def held_points(table: Instance, points: Numbers, via: Ints, hold: Ints, free: Ints) -> tuple[Numbers, Numbers]:
    """Pairs of a span and a checkpoint that lies in it."""
    first, last = (np.searchsorted(points, via * table.horizon + minute) for minute in (hold, free))
    counts = np.where(via > BY_DEPOT, last - first, 0)
    spans = np.repeat(np.arange(len(via)), counts)
    return spans, first[spans] + np.arange(len(spans)) - (counts.cumsum() - counts)[spans]


def _key(minute: ArrayLike, layer: int, number: ArrayLike) -> Numbers:
    return (np.asarray(minute, np.int64) * 8 + layer) * 2**16 + np.asarray(number, np.int64)


class _Builder:
    def __init__(self, table: Instance, loose: bool) -> None:
        self.net, self.horizon, self.loose = table.net, table.horizon, loose
        self.origin, self.to, self.start, self.end = table.net.trips.T
        self.nodes = _key(self.end, ENDING, np.arange(len(self.end)))
        self.parts: list[list[Numbers]] = []
        self.count = 0
        self.add(SOURCE, self.nodes, self.net.energy[0, self.origin] + self.net.use)
        self.add(self.nodes, SINK, self.net.energy[self.to, 0])

    def add(
        self, tail: Any, head: Any, use: Any, via: int = STRAIGHT, minutes: Any = 0, hold: Any = 0, free: Any = 0
    ) -> None:
        self.parts.append(list(np.broadcast_arrays(tail, head, via, minutes, hold, free, use)))
        self.count += len(self.parts[-1][0])
        if self.count > MOST_ARCS:
            raise TooLarge

    def line(self, minutes: Numbers, layer: int, number: int) -> None:
        self.add(_key(minutes[:-1], layer, number), _key(minutes[1:], layer, number), 0.0)

    def link_trips(self) -> None:
        net, straight = self.net, []
        lined, count = net.longest_wait >= self.horizon, 0
        for trip, (place, end) in enumerate(zip(self.to.tolist(), self.end.tolist(), strict=True)):
            run = net.minutes[place, self.origin]
            wait, stay = self.start - end - run, self.start - end - net.minutes[place, 0] - net.minutes[0, self.origin]
            fits = (run <= net.longest_deadhead) & (wait >= 0) & (wait <= net.longest_wait)
            brief = np.flatnonzero((stay >= 0) & (stay < net.least_charge))
            round_by = net.energy[place, 0] + net.energy[0, self.origin[brief]]
            useful = ~fits[brief] | (round_by < net.energy[place, self.origin[brief]])
            self.add(self.nodes[trip], self.nodes[brief[useful]], (round_by + net.use[brief])[useful], BY_DEPOT)
            following = np.flatnonzero(fits & (not lined))
            use = net.energy[place, self.origin[following]] + net.use[following]
            straight.append((self.nodes[trip], self.nodes[following], use))
            count += len(following)
            lined |= self.loose and count > max(LINKS_A_TRIP_IF_LOOSE * len(self.nodes), 2000)
            if count > MOST_ARCS:
                raise TooLarge
        if lined:
            self.park_at_termini()
        for arcs in [] if lined else straight:
            self.add(*arcs)

    def park_at_termini(self) -> None:
        net = self.net
        for place in np.unique(self.origin).tolist():
            minutes, run = np.unique(self.start[self.origin == place]), net.minutes[self.to, place]
            joins = np.searchsorted(minutes, self.end + run)
            near = (run <= net.longest_deadhead) & (joins < len(minutes))
            self.add(self.nodes[near], _key(minutes[joins[near]], PARKING, place), net.energy[self.to[near], place])
            self.line(minutes, PARKING, place)
        self.add(_key(self.start, PARKING, self.origin), self.nodes, net.use)

    def add_station(self, station: int) -> None:
        net = self.net
        place, connect, queue, _ = net.stations[station].tolist()
        reach, least = net.longest_to_charger if station else np.inf, net.least_charge
        coming, going = (
            np.flatnonzero(runs <= reach) for runs in (net.minutes[self.to, place], net.minutes[place, self.origin])
        )
        arrives = self.end[coming] + net.minutes[self.to[coming], place]
        leaves = self.start[going] - net.minutes[place, self.origin[going]]
        if not len(coming) or not len(going) or (first := arrives.min() + connect + least) > (last := leaves.max()):
            return
        early, late = arrives + connect + least <= last, leaves >= first
        coming, arrives, going, leaves = coming[early], arrives[early], going[late], leaves[late]
        tails, there = self.nodes[coming], net.energy[self.to[coming], place]
        heads, back = self.nodes[going], net.energy[place, self.origin[going]] + net.use[going]

        def plug_in(tails: Numbers, use: Any, holds: Numbers) -> None:
            ready = holds + connect + least
            self.add(tails, _key(ready, CHARGING, station), use, station, least, holds, ready)

        queue, minutes = queue if station else 0, np.arange(first, last + 1)
        if queue and self.loose:
            minutes = np.union1d(arrives + connect, leaves)
            self.add(tails, _key(arrives + connect, CHARGING, station), there)
            self.add(_key(leaves, CHARGING, station), heads, back)
            self.line(minutes, CHARGING, station)
        elif queue >= self.horizon:
            holds = minutes - connect - least
            self.add(tails, _key(arrives, QUEUEING, station), there)
            self.line(holds, QUEUEING, station)
            plug_in(_key(holds, QUEUEING, station), 0.0, holds)
            self.add(_key(minutes, CHARGING, station), _key(minutes, WAITING, station), 0.0)
            self.line(minutes, WAITING, station)
            self.add(_key(leaves, WAITING, station), heads, back)
        else:
            minutes = minutes if queue else np.union1d(arrives + connect + least, leaves)
            for wait in range(queue + 1):
                early, late = arrives + wait + connect + least <= last, leaves - wait >= first
                plug_in(tails[early], there[early], arrives[early] + wait)
                self.add(_key(leaves[late] - wait, CHARGING, station), heads[late], back[late])
        line = _key(minutes, CHARGING, station)
        self.add(line[:-1], line[1:], 0.0, station, np.diff(minutes), minutes[:-1], minutes[1:])

    def graph(self) -> Graph:
        tails, heads, *rest, use = (np.concatenate(column) for column in zip(*self.parts, strict=True))
        keys, ends = np.unique(np.concatenate([tails, heads]), return_inverse=True)
        arcs = np.column_stack([*ends.reshape(2, -1), *rest]).astype(np.int32)
        order = np.argsort(arcs[:, HEAD], kind="stable")
        served = np.full(len(keys), NONE, np.int32)
        served[np.searchsorted(keys, self.nodes)] = np.arange(len(self.nodes))
        first_arc = np.searchsorted(arcs[order, HEAD], np.arange(len(keys) + 1)).astype(np.int32)
        return Graph(arcs[order], use[order], first_arc, served)
