"""The search with capacities: dive from the relaxation to a plan, improve it part by part, and prove a bound."""

import math
from functools import cache

import numpy as np

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.siting.default.capacitated.branch_and_bound import Tree
from optim.siting.default.capacitated.incumbent import Record
from optim.siting.default.capacitated.nodes import Node, propagate
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.capacitated.relaxation import Reading, Relaxation
from optim.siting.feasibility import first_plan
from optim.siting.instance import Choice, Mask, unpack
from optim.siting.problem import Problem

NODES_PER_PART = 12
# A dive settles this share of the partly open columns at each step. A slow one pays in large towns.
FAST_DIVE, SLOW_DIVE = 0.3, 0.08
# With more columns partly open than this, a dive's roundings are not worth valuing.
ROUNDED_BELOW = 100


class Search:
    """Its moves follow from the seed alone; the clock only ends it."""

    def __init__(self, presolved: Presolved, monitor: Monitor, seed: int) -> None:
        self.presolved, self.monitor = presolved, monitor
        first = first_plan(presolved.instance)
        assert first is not None, "A search needs a town with some allowed plan."
        self.record = Record(presolved, monitor, seed, first)
        relaxation = Relaxation(presolved.network, presolved.menu)
        self.root = Node(relaxation, relaxation.origin(), presolved.lower.copy(), np.ones(len(presolved.lower)))
        self.root.propagate()
        self.reading: Reading
        self.tree: Tree | None = None

    @property
    def bound(self) -> float:
        open_bound = self.root.bound if self.tree is None else self.tree.bound
        return max(open_bound, self.record.value) * self.presolved.prize

    def begin(self, starts: list[Choice], rounds: int) -> None:
        """Solve the relaxation, and find a first plan. The starts need not be allowed."""
        root, record, decisions = self.root, self.record, self.presolved.decisions
        if starts:
            root.taken[:] = decisions.taken(starts[-1])
        self.reading = root.settle(self.monitor, -np.inf, rounds)
        for start in starts:
            record.offer(root, decisions.choice(decisions.taken(start)))
        record.round(root, self.reading)
        self.dive(FAST_DIVE)
        if record.value == -np.inf:
            record.offer(root, record.choice)

    def dive(self, share: float) -> None:
        """Open the most open of the partly open columns, and let the others adjust."""
        record, taken = self.record, self.root.taken
        upper = np.where((taken < 0.01) & (self.reading.margin < 0), self.root.lower, self.root.upper)
        node = self.root.within(self.root.lower, upper)
        while self.monitor.remaining > 0 and node.propagate():
            taken = node.taken
            partly = np.flatnonzero(node.free & (taken > 0.05) & (taken < 0.95))
            if len(partly) == 0:
                return
            for column in partly[np.argsort(-taken[partly])[: math.ceil(share * len(partly))]]:
                lower, upper = node.lower.copy(), node.upper.copy()
                lower[column] = 1
                if node.upper[column] and propagate(self.presolved.menu, lower, upper):
                    node.lower, node.upper = lower, upper
                else:
                    node.upper[column] = node.lower[column]
            reading = node.settle(self.monitor, record.cutoff, 2)
            if node.bound <= record.cutoff:
                return
            if len(partly) < ROUNDED_BELOW:
                record.round(node, reading)

    def improve_part(self) -> bool:
        """Hold most of the best plan, and search the rest by a small tree. True if that found a better plan."""
        record, root, before = self.record, self.root, self.record.value
        held = self.presolved.decisions.taken(record.choice)
        free = self._part(held)
        self.explore(NODES_PER_PART, root.within(np.where(free, root.lower, held), np.where(free, root.upper, held)))
        return record.value > before

    def explore(self, nodes: int, part: Node | None = None) -> None:
        tree = Tree(part or self.root, self.record)
        while not tree.done and tree.nodes < nodes and self.monitor.remaining > 0:
            tree.step()

    def _part(self, held: Mask) -> Mask:
        """Some open and some closed sites, most likely those that the relaxation doubts or favours."""
        decisions, rng, options = self.presolved.decisions, self.record.rng, len(self.presolved.decisions.site)
        margin, free = self.reading.margin[:options], self.root.free[:options]
        scale = max(self.root.bound - self.record.value, 1e-9) * rng.uniform(0.05, 0.5)
        doubt = np.where(held[:options], -margin, margin).clip(max=0) / scale + rng.gumbel(size=options)
        doubt += np.abs(self.root.taken - held)[:options]
        size = int(rng.integers(3, 8) * max(1, math.sqrt(held.sum() / 40)))
        sites = np.zeros(self.presolved.menu.site_count, dtype=bool)
        for side, count in ((held[:options], size), (~held[:options], 2 * size)):
            among = np.flatnonzero(side & free)
            sites[decisions.site[among[np.argsort(-doubt[among])[:count]]]] = True
        return np.append(sites[decisions.site], np.ones(decisions.width - options, dtype=bool))

    def improve(self, patience: int | None, until: float = math.inf) -> None:
        """Until `patience` parts in a row bring no gain, or the watch reads `until`."""
        fruitless = 0
        while fruitless != patience and self.monitor.remaining > 0 and self.monitor.elapsed < until:
            if self.root.bound <= self.record.cutoff:
                return
            fruitless = 0 if self.improve_part() else fruitless + 1

    def prove(self, node_limit: int | None, gap: float) -> StopReason:
        if self.monitor.remaining > 0:
            self.record.sharpen()
        tree = self.tree = Tree(self.root, self.record)
        while not tree.done:
            self.monitor.record(bound=self.bound)
            if self.monitor.remaining <= 0:
                return self.monitor.cut_short
            if tree.nodes == node_limit or tree.bound - self.record.value <= gap * abs(tree.bound):
                return "node limit"
            tree.step()
        return "proved" if self.record.exact else "no more gains"


@cache
def compile_capacitated_kernels() -> None:
    """Load the compiled loops, or compile them on a first run, before any clock starts."""
    sites = [{"id": "s", "x": 0, "y": 0, "build_cost": 1, "run_cost": 0, "capacity": 1}]
    instance = {"kind": "siting", "version": 1, "goal": "service", "budget": 1, "sites": sites}
    places = [{"id": "p", "citizen": "c", "ratings": {"s": 1}}]
    trips = [{"id": "t", "citizen": "c", "demand": 2, "places": ["p"]}]
    Search(Presolved.of(*unpack(Problem.parse(instance | {"places": places, "trips": trips}))), Monitor(), 0).begin(
        [], 1
    )
