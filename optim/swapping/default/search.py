"""The default method: relax, dive, and then take turns at better designs and at a better bound."""

import math

import numpy as np

from optim.common.conclusion import PROVED_GAP
from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.linear.program import Options
from optim.swapping.default.branch_and_bound import WHOLE, Tree
from optim.swapping.default.decomposition import bound_by_clusters
from optim.swapping.default.diving import dive
from optim.swapping.default.neighbourhoods import improve_neighbourhood
from optim.swapping.default.quick_bound import quick_bound
from optim.swapping.default.relaxation import ElasticTarget, Relaxation
from optim.swapping.design import SHORTFALL, Design
from optim.swapping.greedy import repair_greedily
from optim.swapping.incremental_design import IncrementalDesign
from optim.swapping.instance import Instance
from optim.swapping.milp import MOST_CELLS_FOR_LP, maximise_served, minimise_cost

# The most that each stage may take, as a share of the time that is left.
RELAXATION_SHARE = 0.4
DIVE_SHARE = 0.4
MILP_SHARE = 0.5
IMPROVING_SHARE = 0.5
BOUNDING_SHARE = 0.3
RESUMED_RELAXATION_SHARE = 0.6
# Near the end, improving may still take this share of the time so far, so that it is not cut into useless slivers.
LEAST_IMPROVING_SHARE = 0.05

# The root's relaxation ends within this tolerance, or after so many steps.
TOLERANCE = 1e-5
MOST_ROOT_STEPS = 12_000
# Up to this many cells, HiGHS is the quicker to prove.
MOST_CELLS_FOR_MILP = 1000
MILP_NODES = 2000

# The first dive times a few steps, and from that spreads its time over about so many rounds.
TIMED_STEPS = 10
DIVE_ROUNDS = 30
FEWEST_DIVE_STEPS = 20
MOST_DIVE_STEPS = 400
# Steps grow cheaper as sites close, by about this factor over a dive.
DIVE_SPEED_UP = 2
# Placing the riders at the dive's stations gets this share of its time again, and this many rounds' steps.
PLACING_SHARE = 0.25
PLACING_ROUNDS = 3

# With an elastic target, a rider's price leans this far against straying from it.
PRICE_BAND = 0.03
NEIGHBOURHOOD_STATIONS = (3, 5, 8, 12)
# Neighbourhoods for each station, in a turn's three passes. A few more make sure that a small design gets some.
ELASTIC_TRIES = 2
REPAIRED_TRIES = 1
INCUMBENT_TRIES = 0.5
EXTRA_STATIONS = 2
# With round figures the best design meets the target exactly, which steps come only this close to.
NEAR_MISS = 1e-5

# A turn gains if it saves this share of the cost, or leaves less than this share of the gap.
LEAST_SAVING = 2e-5
NARROWED_GAP = 0.75
# The search ends after so many turns without a gain, once this share of the time limit has passed without one too.
PATIENCE = 4
IDLE_SHARE = 0.15
# A neighbourhood holds about as many sites, so with no more than these, waiting longer finds nothing new.
FEW_SITES = 40

# The turns in which the bound is raised by clusters, each with the sites and the nodes of one.
CLUSTERS_BY_TURN = {0: (20, 15), 2: (60, 45)}
# One tree over the whole instance can close the gap only if the relaxation uses few sites.
MOST_SITES_FOR_TREE = 60
NODES_PER_TURN = 200


class Search:
    """The incumbent design, the root's relaxation, and the bound that `monitor` holds."""

    def __init__(self, instance: Instance, target: float, start: Design, monitor: Monitor, seed: int) -> None:
        """`start` reaches the target."""
        self.instance = instance
        self.target = target
        self.incumbent = start
        self.monitor = monitor
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.cost_unit = _cost_unit(instance)
        self.root = Relaxation(instance, ElasticTarget(target), (start.cost or 1.0) / (start.served or 1.0))
        self.root_converged = False
        self.tree: Tree | None = None
        monitor.record(objective=start.cost)
        self._record_bound(quick_bound(instance, target))

    @property
    def gap(self) -> float:
        return self.incumbent.cost - (self.monitor.bound or 0.0)

    @property
    def done(self) -> bool:
        return self.gap <= PROVED_GAP * self.incumbent.cost or self.monitor.remaining <= 0

    @property
    def cutoff(self) -> float:
        """A bound above this leaves no room for a cheaper design."""
        cost = self.incumbent.cost
        return cost - max(self.cost_unit - 2 * PROVED_GAP * cost, PROVED_GAP * cost / 2)

    def run(self) -> StopReason:
        """Improve the incumbent and the bound until they meet, the gains stop or the time is up."""
        monitor = self.monitor
        self.relax(RELAXATION_SHARE * monitor.remaining, TOLERANCE)
        current = self.first_dive(DIVE_SHARE * monitor.remaining, MOST_DIVE_STEPS)
        gained_at = monitor.elapsed
        least_wait = IDLE_SHARE * monitor.seconds if self.instance.site_count > FEW_SITES else 0
        if not self.done and self.instance.cell_count <= MOST_CELLS_FOR_MILP:
            self._solve_milp()
        turn = fruitless = 0
        while not self.done and (fruitless < PATIENCE or monitor.elapsed < gained_at + least_wait):
            gap, cost = self.gap, self.incumbent.cost
            current = self._improve_designs(current)
            self._raise_bound(turn)
            turn += 1
            if cost - self.incumbent.cost > LEAST_SAVING * cost or self.gap < NARROWED_GAP * gap:
                fruitless = 0
                gained_at = monitor.elapsed
            else:
                fruitless += 1
        return "no more gains" if monitor.remaining > 0 else monitor.cut_short

    def relax(self, seconds: float, tolerance: float) -> None:
        """Go on solving the root's relaxation, for its bound and its prices."""
        if not self.done:
            monitor = self._proving_part(seconds)
            self.root.converge(monitor, tolerance, MOST_ROOT_STEPS)
            self.root_converged = monitor.remaining > 0

    def first_dive(self, seconds: float, most_steps: int) -> Design:
        """Round the root's relaxation to a design, and offer it. The design returned may miss the target a little."""
        if self.done:
            return self.incumbent
        node = self.root.copy()
        node.target = self._elastic_target()
        began = self.monitor.elapsed
        node.advance(TIMED_STEPS)
        took = max(self.monitor.elapsed - began, 1e-6)
        affordable = DIVE_SPEED_UP * seconds / DIVE_ROUNDS * TIMED_STEPS / took
        steps = int(min(max(affordable, FEWEST_DIVE_STEPS), most_steps))
        modules = dive(node, self.monitor.part(seconds), steps, self.rng)
        node.converge(self.monitor.part(PLACING_SHARE * seconds), tolerance=0.0, most_steps=PLACING_ROUNDS * most_steps)
        found = node.design(modules)
        self._offer(found)
        return found

    def _solve_milp(self) -> None:
        monitor = self._proving_part(MILP_SHARE * self.monitor.remaining)
        options = Options(self.seed, node_limit=MILP_NODES)
        found = minimise_cost(self.instance, self.target, "all", monitor, options, start=self.incumbent).design
        if found:
            self._offer(found)

    def _improve_designs(self, current: Design) -> Design:
        """One turn's three passes. Returns the design that the next turn goes on from."""
        # An elastic target lets riders move between neighbourhoods, which a hard one would pin to each.
        elastic = self._elastic_target()
        current = self._improve(min(current, self.incumbent, key=elastic.value), elastic, ELASTIC_TRIES)
        repaired = repair_greedily(self.instance, current, self.target, self.monitor)
        self._improve(repaired, ElasticTarget(self.target, elastic.reward), REPAIRED_TRIES)
        # A lower reward gives up the riders beyond the target for money.
        self._improve(self.incumbent, ElasticTarget(self.target, elastic.reward * self.rng.random()), INCUMBENT_TRIES)
        return current

    def _improve(self, start: Design, target: ElasticTarget, tries_per_station: float) -> Design:
        if self.done or (target.hard and not start.reaches(self.target)):
            return start
        current = IncrementalDesign(self.instance, start)
        stations = np.count_nonzero(self.instance.slots(start.modules))
        seconds = max(IMPROVING_SHARE * self.monitor.remaining, LEAST_IMPROVING_SHARE * self.monitor.elapsed)
        monitor = self.monitor.part(seconds)
        for _ in range(math.ceil(tries_per_station * (stations + EXTRA_STATIONS))):
            if self.done or monitor.remaining <= 0:
                break
            size = int(self.rng.choice(NEIGHBOURHOOD_STATIONS))
            gained = improve_neighbourhood(current, self.root, target, size, self.rng, monitor)
            if gained and current.cost < self.incumbent.cost and current.served >= self.target * (1 - SHORTFALL):
                self._offer(current.design())
        result = current.design()
        self._offer(result)
        return result

    def _raise_bound(self, turn: int) -> None:
        if self.done:
            return
        monitor = self.monitor.part(BOUNDING_SHARE * self.monitor.remaining)
        if not self.root_converged:
            self.relax(RESUMED_RELAXATION_SHARE * self.monitor.remaining, TOLERANCE)
        elif self.instance.site_count > FEW_SITES and turn in CLUSTERS_BY_TURN:
            size, nodes = CLUSTERS_BY_TURN[turn]
            self._record_bound(bound_by_clusters(self.root, size, nodes, self.rng, monitor))
        elif np.count_nonzero(self.root.opened > WHOLE) <= MOST_SITES_FOR_TREE:
            self.tree = self.tree or Tree(self.root)
            bound = self.tree.grow(NODES_PER_TURN, monitor, self.cutoff, self._offer)
            self._record_bound(self.incumbent.cost if bound >= self.cutoff else bound)

    def _elastic_target(self) -> ElasticTarget:
        price = self.root.price
        return ElasticTarget(self.target, reward=price * (1 - PRICE_BAND), penalty=price * (1 + PRICE_BAND))

    def _offer(self, design: Design) -> float:
        """Keep a design if it is the cheapest once it is repaired to reach the target. Returns the cutoff."""
        instance = self.instance
        if design.cost >= self.incumbent.cost:
            return self.cutoff
        if not design.reaches(self.target) and design.reaches(self.target * (1 - NEAR_MISS)):
            cells = np.count_nonzero(instance.slots(design.modules)[instance.site]) * instance.periods
            if cells <= MOST_CELLS_FOR_LP:
                design = maximise_served(instance, design.modules, self.monitor).design or design
        design = repair_greedily(instance, design, self.target, self.monitor)
        if design.reaches(self.target) and design.cost < self.incumbent.cost:
            self.incumbent = design
            self.monitor.record(design.cost)
        return self.cutoff

    def _proving_part(self, seconds: float) -> Monitor:
        """Time for a stage whose bounds hold for the whole instance."""
        return self.monitor.part(seconds, lambda point: self._record_bound(point.bound or 0))

    def _record_bound(self, bound: float) -> None:
        if self.cost_unit:
            bound = max(bound, math.ceil(bound * (1 - PROVED_GAP) / self.cost_unit) * self.cost_unit)
        self.monitor.record(bound=min(bound, self.incumbent.cost))


def _cost_unit(instance: Instance) -> float:
    """Every design costs a multiple of this. It is 0 if the costs have fractions of a cent."""
    cents = 100 * np.concatenate([instance.build_cost, instance.module_cost])
    too_large_to_tell = cents.max(initial=0) > 1e15
    if too_large_to_tell or not np.allclose(cents, cents.round(), rtol=1e-13, atol=0):
        return 0.0
    return int(np.gcd.reduce(cents.round().astype(np.int64))) / 100
