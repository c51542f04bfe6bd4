"""Branch and bound on the relaxation, lowest bound first."""

import heapq
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optim.common.monitor import Monitor
from optim.swapping.default.pdhg import LEAST, MOST, OPEN
from optim.swapping.default.relaxation import Relaxation
from optim.swapping.design import Design

MOST_BYTES = 600_000_000  # of waiting nodes
# Values this close to a whole number count as one. If such a node's design leaves a gap, the finer figure applies.
WHOLE = 0.02
STRICTLY_WHOLE = 1e-4
# Steps that place the riders well, before a whole node's design is read.
STEPS_FOR_DESIGN = 400
# A node's runs of steps end once one moves its bound by less than this share of its rise, or of what is left to go.
RUNS_PER_NODE = (150, 150, 250, 400)
LEAST_PROGRESS = 0.1
# Where the target is out of reach, prices creep up without end. Scaling them skips ahead, and a power of two is exact.
PRICE_LEAP = 1024
# Branching on whether a station is built moves the bound more than on its size, for the same money.
SIZE_WEIGHT = 0.25


class _Waiting(NamedTuple):
    bound: float
    number: int  # breaks ties
    node: Relaxation


class Tree:
    """The open nodes below one root. It can be grown a little at a time."""

    def __init__(self, root: Relaxation) -> None:
        self._numbers = itertools.count()
        self._most_waiting = MOST_BYTES // sum(values.nbytes for values in root.point)
        self._waiting = [_Waiting(root.bound(), next(self._numbers), root.copy())]
        self._leaf_bound = np.inf  # the lowest bound of the nodes that cannot be split

    def grow(
        self, nodes: int, monitor: Monitor, cutoff: float = np.inf, offer: Callable[[Design], float] | None = None
    ) -> float:
        """Raise the bound by about so many nodes, and return it, or `cutoff` if that is lower.

        `offer` takes each whole design and gives the new cutoff. Without it, the first whole node ends the growth.
        """
        waiting = self._waiting
        while (
            0 < len(waiting) < self._most_waiting and nodes > 0 and monitor.remaining > 0 and waiting[0].bound < cutoff
        ):
            bound, _, node = heapq.heappop(waiting)
            _close_by_reduced_cost(node, cutoff)
            children = _children(node, WHOLE)
            if not children and offer:
                node.advance(STEPS_FOR_DESIGN, monitor)
                cutoff = offer(node.design(node.modules.round()))
                bound = _tighten_bound(node, bound, cutoff, monitor)
                if bound >= cutoff:
                    continue
                children = _children(node, STRICTLY_WHOLE) or _children_of_whole(node)
            if not children:
                self._leaf_bound = min(self._leaf_bound, bound)
                if offer is None:
                    break
            for child in children:
                nodes -= 1
                child_bound = _tighten_bound(child, bound, cutoff, monitor)
                if child_bound < cutoff:
                    heapq.heappush(waiting, _Waiting(child_bound, next(self._numbers), child))
        return min(waiting[0].bound if waiting else np.inf, self._leaf_bound, cutoff)


def _tighten_bound(node: Relaxation, parent_bound: float, cutoff: float, monitor: Monitor) -> float:
    last = -np.inf
    for steps in RUNS_PER_NODE:
        node.advance(steps, monitor)
        bound = node.bound()
        if node.target.hard and node.cost < bound < cutoff:
            bound = max(bound, node.with_prices_times(PRICE_LEAP).bound())
        to_go = cutoff - bound if np.isfinite(cutoff) else 0.0
        if bound >= cutoff or abs(bound - last) < LEAST_PROGRESS * max(bound - parent_bound, to_go):
            break
        last = bound
    bound = max(parent_bound, last, bound)
    if not node.target.hard:
        return bound
    # With no reward to set against it, what must be built is a bound too.
    return max(bound, node.instance.cost(np.where(node.may_open, node.limits[:, LEAST], 0.0)))


def _close_by_reduced_cost(node: Relaxation, cutoff: float) -> None:
    if np.isfinite(cutoff):
        node.close(node.undecided & (node.bound() + node.reduced_costs() >= cutoff))


def _children(node: Relaxation, tolerance: float) -> list[Relaxation]:
    """Split where rounding would move the most money. There are none if all is whole."""
    instance, opened, modules = node.instance, node.opened, node.modules
    open_doubt = np.minimum(opened, 1 - opened)
    size_doubt = np.abs(modules - modules.round())
    open_stake = np.where(open_doubt > tolerance, open_doubt * instance.build_cost, 0.0)
    size_stake = np.where(size_doubt > tolerance, size_doubt * instance.module_cost * SIZE_WEIGHT, 0.0)
    if max(open_stake.max(), size_stake.max()) <= 0:
        return []
    if size_stake.max() > open_stake.max():
        site = int(size_stake.argmax())
        return _split(node, site, np.floor(modules[site]))
    return _split(node, int(open_stake.argmax()), 0)


def _children_of_whole(node: Relaxation) -> list[Relaxation]:
    """The values are whole, but the prices have not caught up with them. Fixing what is built raises the bound too."""
    unsized = node.unsized
    if not len(unsized):
        return []
    modules, least = node.modules.round(), node.limits[:, LEAST]
    site = int(unsized[(modules - least)[unsized].argmax()])
    return _split(node, site, max(modules[site] - 1, least[site]))


def _split(node: Relaxation, site: int, modules: float) -> list[Relaxation]:
    """One child with at most these modules at the site, and one with more. The node becomes the second."""
    down, up = node.copy(), node
    if modules or node.limits[site, OPEN]:
        down.limits[site, MOST] = modules
    else:
        down.close(site)
    up.open(site, least_modules=modules + 1)
    return [down, up]
