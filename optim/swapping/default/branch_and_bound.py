"""Branch and bound on the relaxation: over the whole market, or over districts whose gains add up."""

import heapq
import itertools
from collections.abc import Callable

import numpy as np
from scipy import sparse

from optim.common.monitor import Monitor
from optim.swapping.default.pdhg import LEAST, MOST, OPEN
from optim.swapping.default.relaxation import Goal, Relaxation
from optim.swapping.design import Design
from optim.swapping.instance import Indices

MOST_BYTES = 600_000_000  # of waiting nodes
WHOLE = 0.02  # values this close to a whole number count as one


class Tree:
    """The node with the lowest bound is split first. It can be grown a little at a time."""

    def __init__(self, root: Relaxation) -> None:
        self._order, self._room = itertools.count(), MOST_BYTES // sum(values.nbytes for values in root.point)
        self._queue = [(root.bound(), next(self._order), root.copy())]
        self._floor = np.inf  # the lowest bound of the nodes that cannot be split

    def grow(
        self, nodes: int, monitor: Monitor, cutoff: float = np.inf, offer: Callable[[Design], float] | None = None
    ) -> float:
        """Returns a bound, or `cutoff` if that is lower. `offer` takes each whole design and gives the new cutoff."""
        queue = self._queue
        while 0 < len(queue) < self._room and nodes > 0 and monitor.remaining > 0 and queue[0][0] < cutoff:
            bound, _, node = heapq.heappop(queue)
            _close_hopeless(node, cutoff)
            children = _children(node, WHOLE)
            if not children and offer:
                node.advance(400, monitor)
                cutoff = offer(node.design(node.modules.round()))
                if (bound := _settle(node, bound, cutoff, monitor)) >= cutoff:
                    continue
                children = _children(node, 1e-4) or _children_of_whole(node)
            if not children:
                self._floor = min(self._floor, bound)
                if offer is None:
                    break
            for child in children:
                nodes -= 1
                if (lifted := _settle(child, bound, cutoff, monitor)) < cutoff:
                    heapq.heappush(queue, (lifted, next(self._order), child))
        return min(queue[0][0] if queue else np.inf, self._floor, cutoff)


def _settle(node: Relaxation, parent: float, cutoff: float, monitor: Monitor) -> float:
    last = -np.inf
    for steps in (150, 150, 250, 400):
        node.advance(steps, monitor)
        bound = node.bound()
        if node.goal.firm and node.cost < bound < cutoff:
            # Where the target is out of reach, prices creep up without end. Skip ahead.
            bound = max(bound, node.with_prices_times(1024).bound())
        to_go = cutoff - bound if np.isfinite(cutoff) else 0.0
        if bound >= cutoff or abs(bound - last) < max(0.1 * (bound - parent), 0.1 * to_go):
            break
        last = bound
    least = node.limits[:, LEAST] * (node.limits[:, MOST] >= 0)
    return max(parent, last, bound, node.instance.cost(least) if node.goal.firm else -np.inf)


def _close_hopeless(node: Relaxation, cutoff: float) -> None:
    if np.isfinite(cutoff):
        node.limits[(node.limits[:, OPEN] == 0) & (node.bound() + node.opening_costs() >= cutoff), MOST] = -1


def _children(node: Relaxation, tolerance: float) -> list[Relaxation]:
    """Split where rounding would move the most money. None if all is whole."""
    instance, opened, modules = node.instance, node.opened, node.modules
    open_doubt, size_doubt = np.minimum(opened, 1 - opened), np.abs(modules - modules.round())
    open_stake = (open_doubt > tolerance) * open_doubt * instance.build_cost
    size_stake = (size_doubt > tolerance) * size_doubt * instance.module_cost / 4
    if max(open_stake.max(), size_stake.max()) <= 0:
        return []
    by_size = size_stake.max() > open_stake.max()
    site = int((size_stake if by_size else open_stake).argmax())
    return _split(node, site, np.floor(modules[site]) if by_size else 0)


def _children_of_whole(node: Relaxation) -> list[Relaxation]:
    """The values are whole, but the prices have not caught up with them. Fixing what is built raises the bound too."""
    modules, limits = node.modules.round(), node.limits
    loose = np.flatnonzero(limits[:, LEAST] < limits[:, MOST])
    if not len(loose):
        return []
    site = int(loose[(modules - limits[:, LEAST])[loose].argmax()])
    return _split(node, site, max(modules[site] - 1, limits[site, LEAST]))


def _split(node: Relaxation, site: int, fewer: float) -> list[Relaxation]:
    down, up = node.copy(), node
    down.limits[site, MOST] = fewer if fewer or node.limits[site, OPEN] else -1
    up.limits[site, [OPEN, LEAST]] = 1, fewer + 1
    return [down, up]


def bound_by_districts(root: Relaxation, size: int, nodes: int, rng: np.random.Generator, monitor: Monitor) -> float:
    """With the prices of riders and of routes between districts held still, each district is a problem of its own."""
    instance, bound = root.instance, root.bound()
    districts = [sites for sites in _districts(root, size, rng) if root.opened[sites].max() > WHOLE]
    route_links = np.bincount(instance.route)
    for done, sites in enumerate(districts):
        if monitor.remaining <= 0:
            break
        part = Relaxation(instance.among(sites), Goal(0.0, root.price, root.price), root.pace)
        part.start_from(root, sites, np.arange(len(part.instance.site)))
        routes, inside = np.unique(instance.route[instance.links_of(sites)], return_counts=True)
        part.held_routes = inside < route_links[routes]
        bound += (
            Tree(part).grow(nodes, monitor.part(2 * monitor.remaining / (len(districts) - done + 1))) - part.bound()
        )
    return bound


def _districts(root: Relaxation, size: int, rng: np.random.Generator) -> list[Indices]:
    """Rivals are joined, the closest and most doubtful first, into groups of up to `size` sites."""
    instance = root.instance
    doubt = 0.1 + np.minimum(root.opened, 1 - root.opened)
    pairs = sparse.triu(instance.likeness, 1, format="coo")
    strength = pairs.data * (doubt[pairs.row] + doubt[pairs.col]) * rng.uniform(0.7, 1, pairs.nnz)
    group, members = list(range(instance.site_count)), [[site] for site in range(instance.site_count)]
    order = np.argsort(-strength)[: 50 * instance.site_count]
    for first, second in zip(pairs.row[order].tolist(), pairs.col[order].tolist(), strict=True):
        kept, joined = group[first], group[second]
        if kept != joined and len(members[kept]) + len(members[joined]) <= size:
            for site in members[joined]:
                group[site] = kept
            members[kept], members[joined] = members[kept] + members[joined], []
    return [np.array(sites) for sites in members if sites]
