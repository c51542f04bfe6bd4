"""The default method: relax, dive, and then take turns at better designs and at a better bound."""

import math

import numpy as np

from optim.common.conclusion import PROVED_GAP
from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.linear.program import Options
from optim.swapping.default.branch_and_bound import Tree, bound_by_districts
from optim.swapping.default.diving import dive
from optim.swapping.default.neighbourhoods import Draft, improve
from optim.swapping.default.relaxation import Goal, Relaxation
from optim.swapping.design import Design
from optim.swapping.greedy import topped_up
from optim.swapping.instance import Instance
from optim.swapping.milp import SMALL, cheapest, fullest

TINY = 1000  # cells, up to which HiGHS is the quicker to prove
TOLERANCE = 1e-5  # of the relaxation
BAND = 0.03  # the price of a rider leans this far against straying from the target
PATIENCE = 4  # turns without a gain
IDLE_SHARE = 0.15  # of the time limit, that must have passed without one too
FEW_SITES = 40  # a neighbourhood holds about as many, so waiting longer finds nothing new
DIVE_ROUNDS = 30  # about


class Search:
    def __init__(self, instance: Instance, target: float, start: Design, monitor: Monitor, seed: int) -> None:
        """`start` reaches the target."""
        self.instance, self.target, self.best, self.monitor = instance, target, start, monitor
        self.rng, self.seed, self.grain = np.random.default_rng(seed), seed, _grain(instance)
        self.root = Relaxation(instance, Goal(target), (start.cost or 1.0) / (start.served or 1.0))
        self.unsettled = True  # the relaxation needs more time
        self.tree: Tree | None = None
        monitor.record(start.cost, 0.0)

    @property
    def gap(self) -> float:
        return self.best.cost - (self.monitor.bound or 0.0)

    @property
    def done(self) -> bool:
        return self.gap <= PROVED_GAP * self.best.cost or self.monitor.remaining <= 0

    @property
    def cutoff(self) -> float:
        """A bound above this leaves no room for a cheaper design."""
        return self.best.cost - max(self.grain - 2 * PROVED_GAP * self.best.cost, PROVED_GAP * self.best.cost / 2)

    def offer(self, design: Design) -> float:
        instance = self.instance
        if design.cost >= self.best.cost:
            return self.cutoff
        # With round figures the best design meets the target exactly, which steps only come close to.
        nearly = not design.reaches(self.target) and design.reaches(self.target * (1 - 1e-5))
        if nearly and np.count_nonzero(instance.slots(design.modules)[instance.site]) * instance.periods <= SMALL:
            design = fullest(instance, design.modules, self.monitor).design or design
        design = topped_up(instance, design, self.target, self.monitor)
        if design.reaches(self.target) and design.cost < self.best.cost:
            self.best = design
            self.monitor.record(design.cost)
        return self.cutoff

    def prove(self, bound: float) -> None:
        if self.grain:
            bound = max(bound, math.ceil(bound * (1 - PROVED_GAP) / self.grain) * self.grain)
        self.monitor.record(bound=min(bound, self.best.cost))

    def relax(self, seconds: float, tolerance: float) -> None:
        if not self.done:
            monitor = self.monitor.part(seconds, lambda point: self.prove(point.bound or 0))
            self.root.converge(monitor, tolerance, 12_000)
            self.unsettled = monitor.remaining <= 0

    def first_draft(self, seconds: float, most_steps: int) -> Design:
        if self.done:
            return self.best
        diver, began = self.root.copy(), self.monitor.elapsed
        diver.goal = self._priced()
        diver.advance(10)
        # Steps grow cheaper as sites close.
        steps = int(min(max(2 * seconds / DIVE_ROUNDS * 10 / max(self.monitor.elapsed - began, 1e-6), 20), most_steps))
        modules = dive(diver, self.monitor.part(seconds), steps, self.rng)
        diver.converge(self.monitor.part(seconds / 4), 0.0, 3 * most_steps)
        self.offer(draft := diver.design(modules))
        return draft

    def run(self) -> StopReason:
        monitor = self.monitor
        self.relax(0.4 * monitor.remaining, TOLERANCE)
        draft, idle, turn = self.first_draft(0.4 * monitor.remaining, 400), 0, 0
        gained_at, wait = monitor.elapsed, IDLE_SHARE * monitor.seconds if self.instance.site_count > FEW_SITES else 0
        if not self.done and len(self.instance.site) * self.instance.periods <= TINY:
            exact = monitor.part(monitor.remaining / 2, lambda point: self.prove(point.bound or 0))
            options = Options(self.seed, node_limit=2000)
            self.offer(cheapest(self.instance, self.target, "all", exact, options, self.best).design or self.best)
        while not self.done and (idle < PATIENCE or monitor.elapsed < gained_at + wait):
            gap, cost, priced = self.gap, self.best.cost, self._priced()
            draft = self._improve(min(draft, self.best, key=priced.value), priced, 2, 0.5)
            self._improve(
                topped_up(self.instance, draft, self.target, monitor), Goal(self.target, priced.reward), 1, 0.5
            )
            self._improve(self.best, Goal(self.target, priced.reward * self.rng.random()), 0.5, 0.5)
            self._tighten(turn)
            idle, turn = idle + 1, turn + 1
            if cost - self.best.cost > 2e-5 * cost or self.gap < 0.75 * gap:
                idle, gained_at = 0, monitor.elapsed
        return "no more gains" if monitor.remaining > 0 else monitor.cut_short

    def _priced(self) -> Goal:
        return Goal(self.target, self.root.price * (1 - BAND), self.root.price * (1 + BAND))

    def _improve(self, start: Design, goal: Goal, tries_per_station: float, share_of_time: float) -> Design:
        if self.done or (goal.firm and not start.reaches(self.target)):
            return start
        draft, stations = Draft(self.instance, start), np.count_nonzero(self.instance.slots(start.modules))
        monitor = self.monitor.part(max(share_of_time * self.monitor.remaining, 0.05 * self.monitor.elapsed))
        for _ in range(math.ceil(tries_per_station * (stations + 2))):
            if self.done or monitor.remaining <= 0:
                break
            gained = improve(draft, self.root, goal, int(self.rng.choice((3, 5, 8, 12))), self.rng, monitor)
            if gained and draft.cost < self.best.cost and draft.served >= self.target * (1 - 1e-8):
                self.offer(draft.design())
        self.offer(result := draft.design())
        return result

    def _tighten(self, turn: int) -> None:
        """A tree over the whole market can close the gap, but only where few sites are in doubt."""
        if self.done:
            return
        monitor, sites = self.monitor.part(0.3 * self.monitor.remaining), self.instance.site_count
        if self.unsettled:
            self.relax(0.6 * self.monitor.remaining, TOLERANCE)
        elif sites > FEW_SITES and turn in (0, 2):
            self.prove(bound_by_districts(self.root, 20 * (turn + 1), 15 * (turn + 1), self.rng, monitor))
        elif np.count_nonzero(self.root.opened > 0.02) <= 60:
            self.tree = self.tree or Tree(self.root)
            bound = self.tree.grow(200, monitor, self.cutoff, self.offer)
            self.prove(self.best.cost if bound >= self.cutoff else bound)


def _grain(instance: Instance) -> float:
    """Every design costs a multiple of this. It is 0 if the costs have fractions of a cent."""
    cents = 100 * np.concatenate([instance.build_cost, instance.module_cost])
    if cents.max(initial=0) > 1e15 or not np.allclose(cents, cents.round(), rtol=1e-13, atol=0):
        return 0.0
    return int(np.gcd.reduce(cents.round().astype(np.int64))) / 100
