"""The search with capacities: dive from the relaxation to a plan, improve it piece by piece, and prove a bound."""

import math

import numpy as np

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.siting.default.capacitated.branch_and_bound import Tree
from optim.siting.default.capacitated.incumbent import Incumbent
from optim.siting.default.capacitated.nodes import Node, propagate
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.capacitated.relaxation import DualBound, Relaxation
from optim.siting.feasibility import first_plan
from optim.siting.instance import Choice, Floats, Mask

# A dive fixes this share of the fractional columns at each step. A slow one pays in large instances.
FAST_DIVE = 0.3
SLOW_DIVE = 0.08
# Few rounds suffice between a dive's steps, since each starts from the last one's point.
ROUNDS_PER_DIVE_STEP = 2
# The relaxation is solved only roughly, so a column counts as fractional only between these.
NEARLY_CLOSED = 0.05
NEARLY_OPEN = 0.95
# A dive leaves out the columns that the root takes less of than this, if its prices speak against them too.
UNUSED = 0.01
# With more fractional columns than this, a dive's roundings are not worth valuing.
ROUNDED_BELOW = 100

NODES_PER_NEIGHBOURHOOD = 12
# A neighbourhood frees from 3 to 7 open sites, and more in a plan of over `USUAL_PLAN` sites.
FEWEST_FREED = 3
MOST_FREED = 7
USUAL_PLAN = 40
CLOSED_PER_OPEN = 2
# A reduced cost of this share of the gap makes a site e times less likely to be freed. The share is drawn afresh,
# so that some neighbourhoods trust the prices and others roam.
LEAST_GAP_SHARE = 0.05
MOST_GAP_SHARE = 0.5


class Search:
    """Its moves follow from the seed alone; the clock only ends it."""

    def __init__(self, presolved: Presolved, monitor: Monitor, seed: int) -> None:
        self.presolved = presolved
        self.monitor = monitor
        first = first_plan(presolved.instance)
        assert first is not None, "A search needs an instance with some allowed plan."
        self.incumbent = Incumbent(presolved, monitor, seed, first)
        relaxation = Relaxation(presolved.network, presolved.master)
        self.root = Node(relaxation, relaxation.origin(), presolved.lower.copy(), np.ones(len(presolved.lower)))
        self.root.propagate()
        self.root_dual: DualBound
        self.tree: Tree | None = None

    @property
    def bound(self) -> float:
        """No plan has a higher objective."""
        open_bound = self.root.bound if self.tree is None else self.tree.bound
        return max(open_bound, self.incumbent.value) * self.presolved.prize

    def find_first_plan(self, starts: list[Choice], rounds: int) -> None:
        """Solve the root's relaxation, and value the starts, a rounding and a dive. The starts need not be allowed."""
        root, incumbent, decisions = self.root, self.incumbent, self.presolved.decisions
        if starts:
            root.taken[:] = decisions.taken(starts[-1])
        self.root_dual = root.tighten_bound(self.monitor, cutoff=-np.inf, most_rounds=rounds)
        for start in starts:
            incumbent.offer(root, decisions.choice(decisions.taken(start)))
        incumbent.offer_rounding(root, self.root_dual)
        self.dive(FAST_DIVE)
        if not incumbent.has_value:
            incumbent.offer(root, incumbent.choice)

    def dive(self, share: float) -> None:
        """Look for plans by opening the most open of the fractional columns, and letting the others adjust."""
        root, incumbent = self.root, self.incumbent
        unused = (root.taken < UNUSED) & (self.root_dual.reduced_cost < 0)
        node = root.with_limits(root.lower, np.where(unused, root.lower, root.upper))
        while self.monitor.remaining > 0 and node.propagate():
            taken = node.taken
            fractional = np.flatnonzero(node.free & (taken > NEARLY_CLOSED) & (taken < NEARLY_OPEN))
            if len(fractional) == 0:
                return
            most_open_first = fractional[np.argsort(-taken[fractional])]
            for column in most_open_first[: math.ceil(share * len(fractional))]:
                self._open_or_else_close(node, int(column))
            dual = node.tighten_bound(self.monitor, incumbent.cutoff, ROUNDS_PER_DIVE_STEP)
            if node.bound <= incumbent.cutoff:
                return
            if len(fractional) < ROUNDED_BELOW:
                incumbent.offer_rounding(node, dual)

    def _open_or_else_close(self, node: Node, column: int) -> None:
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[column] = 1
        if node.upper[column] and propagate(self.presolved.master, lower, upper):
            node.lower, node.upper = lower, upper
        else:
            node.upper[column] = node.lower[column]

    def improve(self, patience: int | None, until: float = math.inf) -> None:
        """Search neighbourhoods of the incumbent, until `patience` in a row gain nothing or the clock reads `until`."""
        fruitless = 0
        while fruitless != patience and self.monitor.remaining > 0 and self.monitor.elapsed < until:
            if self.root.bound <= self.incumbent.cutoff:
                return
            before = self.incumbent.value
            self.explore(self._neighbourhood(), NODES_PER_NEIGHBOURHOOD)
            fruitless = 0 if self.incumbent.value > before else fruitless + 1

    def explore(self, node: Node, most_nodes: int) -> None:
        """Look for plans below a node, by a small tree."""
        tree = Tree(node, self.incumbent)
        while not tree.done and tree.nodes < most_nodes and self.monitor.remaining > 0:
            tree.step()

    def _neighbourhood(self) -> Node:
        """The incumbent, with some open sites, some closed ones and all connections left free."""
        root, decisions = self.root, self.presolved.decisions
        options = len(decisions.site)
        taken = decisions.taken(self.incumbent.choice)
        doubt = self._doubt(taken)
        growth = max(1, math.sqrt(taken.sum() / USUAL_PLAN))
        size = int(self.incumbent.rng.integers(FEWEST_FREED, MOST_FREED + 1) * growth)

        freed_sites = np.zeros(self.presolved.master.site_count, dtype=bool)
        for side, count in ((taken, size), (~taken, CLOSED_PER_OPEN * size)):
            candidates = np.flatnonzero((side & root.free)[:options])
            most_doubted = candidates[np.argsort(-doubt[candidates])[:count]]
            freed_sites[decisions.site[most_doubted]] = True
        free = np.append(freed_sites[decisions.site], np.ones(decisions.width - options, dtype=bool))
        return root.with_limits(np.where(free, root.lower, taken), np.where(free, root.upper, taken))

    def _doubt(self, taken: Mask) -> Floats:
        """By option: how far the root's prices and point disagree with the incumbent.

        With Gumbel noise added, taking the highest few draws them with chances in proportion to exp(doubt).
        """
        rng = self.incumbent.rng
        options = len(self.presolved.decisions.site)
        reduced_cost = self.root_dual.reduced_cost[:options]
        gain_from_change = np.where(taken[:options], -reduced_cost, reduced_cost)
        gap = max(self.root.bound - self.incumbent.value, 1e-9)
        scale = gap * rng.uniform(LEAST_GAP_SHARE, MOST_GAP_SHARE)
        doubt = gain_from_change.clip(max=0) / scale + rng.gumbel(size=options)
        return doubt + np.abs(self.root.taken - taken)[:options]

    def prove(self, node_limit: int | None, gap: float) -> StopReason:
        """Branch and bound, until no plan can beat the incumbent by more than the share `gap`, or a limit is met."""
        if self.monitor.remaining > 0:
            self.incumbent.use_exact_values()
        tree = self.tree = Tree(self.root, self.incumbent)
        while not tree.done:
            self.monitor.record(bound=self.bound)
            if self.monitor.remaining <= 0:
                return self.monitor.cut_short
            if tree.bound - self.incumbent.value <= gap * abs(tree.bound):
                return "close enough"
            if tree.nodes == node_limit:
                return "node limit"
            tree.step()
        return "proved" if self.incumbent.exact else "no more gains"
