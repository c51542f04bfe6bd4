"""Branch and bound on the relaxation, highest bound first."""

import heapq
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from optim.siting.default.capacitated.incumbent import Incumbent
from optim.siting.default.capacitated.nodes import Node
from optim.siting.default.capacitated.relaxation import DualBound

ROUNDS_PER_NODE = 6
# A node is branched on once a round closes less than this share of its gap to the cutoff.
LEAST_PROGRESS = 0.15
# Waiting nodes keep their points, in single precision, up to this many bytes. Further ones start from the root's.
MOST_BYTES = 400e6
BYTES_PER_ENTRY = 4
# A tree values a rounded plan once in so many nodes. With fewer links than `EAGER_LINKS` that is cheap, so it may
# value some more at the start.
NODES_PER_PLAN = 4
EAGER_PLANS = 12
EAGER_LINKS = 20_000
# A column's pseudocost starts as the mean of all, with the weight of a branching that moved it this far.
PRIOR_MOVE = 0.3
# A whole column counts as moving this far, so that free columns can still be ranked.
LEAST_MOVE = 1e-4


class _Branch(NamedTuple):
    column: int
    value: int
    expected_fall: float  # of the bound, going by the column's earnings


@dataclass(order=True)
class _Waiting:
    key: float  # the parent's bound, negated
    number: int
    parent: Node = field(compare=False)  # with a compact vector, which is shared and must not be changed
    branch: _Branch | None = field(compare=False)  # None for the root


class Tree:
    """The open nodes below one root. It offers the plans that it meets to the incumbent."""

    def __init__(self, root: Node, incumbent: Incumbent) -> None:
        self.root = root
        self.incumbent = incumbent
        self.nodes = 0
        self._numbers = count()
        self._waiting = [_Waiting(-root.bound, next(self._numbers), root, None)]
        self._uncounted_plans = incumbent.plans_valued
        if incumbent.presolved.network.link_count < EAGER_LINKS:
            self._uncounted_plans += EAGER_PLANS
        # The pseudocosts, by a branch's value and column: how far the bound fell, and how far it was expected to.
        self._fell = np.zeros((2, len(root.lower)))
        self._expected = np.zeros((2, len(root.lower)))

    @property
    def bound(self) -> float:
        """No plan of the root is better than both this and the incumbent."""
        return -self._waiting[0].key if self._waiting else -np.inf

    @property
    def done(self) -> bool:
        return self.bound <= self.incumbent.cutoff

    def step(self) -> None:
        """Visit the best node. It waits until its children are known, so that an interruption leaves the bound true."""
        children = self._visit(self._waiting[0])
        if self.incumbent.monitor.remaining > 0:
            for child in children:
                heapq.heappush(self._waiting, child)
            heapq.heappop(self._waiting)

    def _visit(self, waiting: _Waiting) -> list[_Waiting]:
        """The node's children. It has none if it is infeasible, cut off or a single plan."""
        incumbent, branch = self.incumbent, waiting.branch
        self.nodes += 1
        node = waiting.parent.copy()
        node.vector = node.vector.astype(np.float64)
        if branch is not None:
            node.lower[branch.column] = node.upper[branch.column] = branch.value
        if not node.propagate():
            return []
        if node.free.any():
            dual = node.tighten_bound(incumbent.monitor, incumbent.cutoff, ROUNDS_PER_NODE, LEAST_PROGRESS)
            if branch is not None:
                self._fell[branch.value, branch.column] += -waiting.key - max(node.bound, incumbent.cutoff)
                self._expected[branch.value, branch.column] += branch.expected_fall
            if node.bound > incumbent.cutoff and self._rounding_is_due():
                incumbent.offer_rounding(node, dual)
            if node.bound <= incumbent.cutoff:
                return []
            node.fix_by_reduced_cost(dual, incumbent.cutoff)
            if not node.propagate():
                return []
        if not node.free.any():
            incumbent.offer(node, incumbent.presolved.decisions.choice(node.lower > 0))
            return []

        branches = self._choose_branches(node, dual)
        if branch is None:
            node = self._restrict_root(node)
        self._compact(node)
        return [_Waiting(-node.bound, next(self._numbers), node, child) for child in branches]

    def _rounding_is_due(self) -> bool:
        return (self.incumbent.plans_valued - self._uncounted_plans) * NODES_PER_PLAN <= self.nodes

    def _restrict_root(self, node: Node) -> Node:
        """What the root has closed stays closed in the whole tree, so its links need no more steps."""
        self.root = node.with_limits(node.lower, node.upper)
        self.root.bound = node.bound
        return self.root

    def _compact(self, node: Node) -> None:
        fits = len(self._waiting) * len(node.vector) * BYTES_PER_ENTRY < MOST_BYTES
        node.vector = node.vector.astype(np.float32) if fits else self.root.vector

    def _choose_branches(self, node: Node, dual: DualBound) -> list[_Branch]:
        """Pseudocost branching: on the column that should lower both children's bounds most."""
        stake = np.abs(dual.earned) + np.abs(dual.earned - dual.reduced_cost) + 1e-9
        expected = np.array([node.taken, 1 - node.taken]).clip(min=LEAST_MOVE) * stake
        mean_ratio = (self._fell.sum(axis=1) + 1e-12) / (self._expected.sum(axis=1) + 1e-9)
        prior = PRIOR_MOVE * stake
        falls = expected * (self._fell + mean_ratio[:, None] * prior) / (self._expected + prior)
        column = int(np.where(node.free, falls.prod(axis=0), -1).argmax())
        return [_Branch(column, value, float(expected[value, column])) for value in (1, 0)]
