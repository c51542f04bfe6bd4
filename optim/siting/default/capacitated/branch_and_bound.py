"""Branch and bound on the relaxation, highest bound first."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from optim.siting.default.capacitated.incumbent import Record
from optim.siting.default.capacitated.nodes import Node
from optim.siting.default.capacitated.relaxation import Reading

ROUNDS_PER_NODE = 6
PATIENCE = 0.15
# Waiting nodes keep their points up to this many bytes. Further ones start from the root's.
MOST_BYTES = 400e6
# A tree values a rounded plan once in so many nodes, and a small one at each of its first nodes.
NODES_PER_PLAN, EAGER_NODES, EAGER_LINKS = 4, 12, 20_000


@dataclass(order=True)
class _Waiting:
    key: float  # the parent's bound, negated
    number: int
    node: Node = field(compare=False)  # with a compact vector, which is shared and must not be changed
    column: int = field(compare=False)
    value: int = field(compare=False)
    moved: float = field(compare=False)


class Tree:
    def __init__(self, root: Node, record: Record) -> None:
        self.root, self.record, self.nodes = root, record, 0
        self._numbers = count()
        self._waiting = [_Waiting(-root.bound, next(self._numbers), root, -1, 0, 0.0)]
        self._free_plans = record.valued + EAGER_NODES * (len(record.presolved.network.site) < EAGER_LINKS)
        # By direction and column: how far the bound fell, and what the columns' earnings had suggested.
        self._fell, self._expected = np.zeros((2, 2, len(root.lower)))

    @property
    def bound(self) -> float:
        """No plan of the root is better than this, or than the record."""
        return -self._waiting[0].key if self._waiting else -np.inf

    @property
    def done(self) -> bool:
        return self.bound <= self.record.cutoff

    def step(self) -> None:
        """The node stays in the queue until its children are known, so that an interruption leaves the bound true."""
        children = list(self._visit(self._waiting[0]))
        if self.record.monitor.remaining > 0:
            for child in children:
                heapq.heappush(self._waiting, child)
            heapq.heappop(self._waiting)

    def _visit(self, waiting: _Waiting) -> Iterator[_Waiting]:
        record, node = self.record, waiting.node.copy()
        node.vector = node.vector.astype(np.float64)
        self.nodes += 1
        if waiting.column >= 0:
            node.lower[waiting.column] = node.upper[waiting.column] = waiting.value
        if not node.propagate():
            return
        if node.free.any():
            reading = node.settle(record.monitor, record.cutoff, ROUNDS_PER_NODE, PATIENCE)
            if waiting.column >= 0:
                self._fell[waiting.value, waiting.column] += -waiting.key - max(node.bound, record.cutoff)
                self._expected[waiting.value, waiting.column] += waiting.moved
            if node.bound > record.cutoff and (record.valued - self._free_plans) * NODES_PER_PLAN <= self.nodes:
                record.round(node, reading)
            if node.bound <= record.cutoff:
                return
            node.hold(reading, record.cutoff)
            if not node.propagate():
                return
        if not node.free.any():
            record.offer(node, record.presolved.decisions.choice(node.lower > 0))
            return
        column, moved = self._branch(node, reading)
        if waiting.column < 0:
            bound, node = node.bound, node.within(node.lower, node.upper)
            self.root, node.bound = node, bound
        roomy = len(self._waiting) * len(node.vector) * 4 < MOST_BYTES
        node.vector = node.vector.astype(np.float32) if roomy else self.root.vector
        for value in (1, 0):
            yield _Waiting(-node.bound, next(self._numbers), node, column, value, float(moved[value]))

    def _branch(self, node: Node, reading: Reading) -> tuple[int, np.ndarray]:
        """The column that should lower both children's bounds most, going by earlier branchings."""
        stake = np.abs(reading.earned) + np.abs(reading.earned - reading.margin) + 1e-9
        moved = np.array([node.taken, 1 - node.taken]).clip(min=1e-4) * stake
        usual = (self._fell.sum(axis=1) + 1e-12) / (self._expected.sum(axis=1) + 1e-9)
        prior = 0.3 * stake
        falls = moved * (self._fell + usual[:, None] * prior) / (self._expected + prior)
        column = int(np.where(node.free, falls.prod(axis=0), -1).argmax())
        return column, moved[:, column]
