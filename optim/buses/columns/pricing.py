"""The blocks that are worth the most at given prices, by one sweep of labels through the graph.

A node keeps the labels that no other beats in both cost and charge. Past `width` of them, it keeps one for each of
`width` bands of charge. That is the cheapest as it is, which may miss a block; or, for a bound, the cheapest with the
most charge in its band, which may overrate one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optim.buses.columns.graph import FREE, HEAD, HOLD, MINUTES, TAIL, VIA, Graph
from optim.buses.instance import NONE, SLACK, STRAIGHT, Floats, Instance, Network, charged
from optim.common.compiled import Ints, kernel

MOST_LABELS, WIDEST = 12_000_000, 1500
COST, SOC = 0, 1
PARENT, ARC = 0, 1


@dataclass(frozen=True)
class Prices:
    """In buses."""

    trips: Floats
    minutes: Floats  # of a charger, by station

    def towards(self, other: "Prices", share: float) -> "Prices":
        return Prices(
            self.trips + share * (other.trips - self.trips), self.minutes + share * (other.minutes - self.minutes)
        )


class Labels(NamedTuple):
    figures: Floats
    origins: Ints
    first: Ints  # by node
    ends: Ints  # by trip: the best label with which a bus can go home from it


class Pricer:
    def __init__(self, table: Instance, graph: Graph) -> None:
        self.table, self.graph, nodes = table, graph, len(graph.served)
        self.widest = min(WIDEST, MOST_LABELS // nodes)
        size = (nodes + 4) * self.widest + 4
        ends = np.zeros(len(table.trips), np.int32)
        self._labels = Labels(np.empty((size, 2)), np.empty((size, 2), np.int32), np.zeros(nodes + 1, np.int32), ends)
        self._tolls, self._block = np.zeros(len(graph.use)), np.zeros((len(table.trips), 4), np.int32)

    def set_tolls(self, minutes: Floats, each_arc: float = 0.0) -> None:
        arcs, sums = self.graph.arcs, np.pad(minutes.cumsum(axis=1), ((0, 0), (1, 0)))
        fast = np.flatnonzero(arcs[:, VIA] > 0)
        via = arcs[fast, VIA]
        self._tolls[fast] = sums[via, arcs[fast, FREE]] - sums[via, arcs[fast, HOLD]] + each_arc

    def sweep(self, trips: Floats, width: int, *, for_bound: bool = False) -> Floats:
        """The worth of the best block that ends with each trip. A trip priced at −∞ is left out."""
        _sweep(self.table.net, self.graph, self._labels, trips, self._tolls, min(width, self.widest), for_bound)
        ends = self._labels.ends
        return np.where(ends == NONE, -np.inf, -self._labels.figures[ends.clip(min=0), COST])

    def block(self, last_trip: int) -> Ints:
        """From the latest sweep."""
        return self._block[_trace(self.graph, self._labels, self._labels.ends[last_trip], self._block) :].copy()

    def cut(self, prices: Prices) -> tuple[float, Floats, float]:
        """For `Bounds.add_cut`."""
        self.set_tolls(prices.minutes)
        worth = float(self.sweep(prices.trips, self.widest, for_bound=True).max())
        return worth, prices.minutes.sum(axis=1), float(prices.trips.sum())


@kernel
def _sweep(
    net: Network, graph: Graph, labels: Labels, prices: Floats, tolls: Floats, width: int, hopeful: bool
) -> None:
    """A node's labels run from the fullest to the cheapest. Each arc's are merged in, at the far end of the store."""
    figures, origins, first = labels.figures, labels.origins, labels.first
    spare, floor, sink = len(figures) - 2 * width - 2, net.floor - SLACK, len(graph.served) - 1
    arcs, bands = graph.arcs, (width - 1e-6) / (1 + SLACK - floor)
    figures[0, COST], figures[0, SOC], first[1] = 0.0, 1.0, 1
    for node in range(1, sink):
        start = end = first[node]
        price = prices[graph.served[node]] if graph.served[node] != NONE else 0.0
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1] if price > -np.inf else 0):
            old, out, cheapest, toll = start, spare, np.inf, tolls[arc] - price
            for label in range(first[arcs[arc, TAIL]], first[arcs[arc, TAIL] + 1] + 1):
                soc = figures[label, SOC] - graph.use[arc] if label < first[arcs[arc, TAIL] + 1] else -1.0
                if soc >= floor and arcs[arc, MINUTES]:
                    soc = charged(net, arcs[arc, VIA], soc, float(arcs[arc, MINUTES]))
                while old < end and figures[old, SOC] >= soc:
                    if figures[old, COST] < cheapest:
                        cheapest = figures[old, COST]
                        out -= out > spare and figures[out - 1, SOC] <= figures[old, SOC]
                        figures[out, COST], figures[out, SOC] = cheapest, figures[old, SOC]
                        origins[out, PARENT], origins[out, ARC] = origins[old, PARENT], origins[old, ARC]
                        out += 1
                    old += 1
                if soc < floor:
                    break
                if figures[label, COST] + toll < cheapest - 1e-13:
                    cheapest = figures[label, COST] + toll
                    out -= out > spare and figures[out - 1, SOC] <= soc
                    figures[out, COST], figures[out, SOC], origins[out, PARENT], origins[out, ARC] = (
                        cheapest,
                        soc,
                        label,
                        arc,
                    )
                    out += 1
            end, band = start, -1
            for label in range(spare, out):
                soc = figures[label, SOC]
                if out - spare > width:
                    if band == int((soc - floor) * bands):
                        end -= 1
                        soc = figures[end, SOC] if hopeful else soc
                    band = int((soc - floor) * bands)
                figures[end, COST], figures[end, SOC] = figures[label, COST], soc
                origins[end, PARENT], origins[end, ARC] = origins[label, PARENT], origins[label, ARC]
                end += 1
        first[node + 1] = end
    for arc in range(graph.first_arc[sink], graph.first_arc[sink + 1]):
        node, best = arcs[arc, TAIL], NONE
        for label in range(first[node], first[node + 1]):
            if figures[label, SOC] - graph.use[arc] >= floor:
                best = label
        labels.ends[graph.served[node]] = best


@kernel
def _trace(graph: Graph, labels: Labels, label: int, block: Ints) -> int:
    """Fills the block from its end, and returns its first row."""
    row, via, hold, free = len(block), STRAIGHT, 0, 0
    while label != 0:
        arc = graph.arcs[labels.origins[label, ARC]]
        if graph.served[arc[HEAD]] != NONE:
            row -= 1
            block[row, 0], block[row, 1], block[row, 2], block[row, 3] = graph.served[arc[HEAD]], via, hold, free
            via, hold, free = STRAIGHT, 0, 0
        if arc[VIA] != STRAIGHT:
            via, hold, free = arc[VIA], arc[HOLD], max(free, arc[FREE])
        label = labels.origins[label, PARENT]
    return row
