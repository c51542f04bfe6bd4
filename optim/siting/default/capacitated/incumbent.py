"""The best plan of a search, and the ways in which a node offers a better one."""

import numpy as np

from optim.common.compiled import random_state
from optim.common.monitor import Monitor
from optim.siting.default.capacitated.nodes import Node
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.capacitated.relaxation import DualBound
from optim.siting.default.capacitated.rounding import round_options
from optim.siting.instance import Choice, Floats, Mask

# A plan with fewer links than this is valued by the linear program, and others by the relaxation.
EXACT_LINKS = 4_000
# A proof needs exact values, and pays for larger programs.
EXACT_LINKS_IN_PROOF = 25_000
ROUNDS_PER_PLAN = 8
# A rounding makes one move for each free column, within these.
FEWEST_MOVES = 30
MOST_MOVES = 300
# Prices overrate a plan that differs from their point, by a share of what each differing site earns. So a rounding
# is pulled towards the point, by a share that is drawn between these, with some noise for each site.
WEAKEST_PULL = 0.08
STRONGEST_PULL = 0.5
PULL_NOISE = 0.25
# A plan of fewer sites may have to differ much to use up its budget, so its pull may be weaker, down to this factor.
FEW_SITES = 20
FEW_SITES_FACTOR = 0.25
# Values this close count as equal.
TIE = 1e-7


class Incumbent:
    """The best plan so far. `value` is in ratings: the plan's own if `exact`, and otherwise a little more."""

    def __init__(self, presolved: Presolved, monitor: Monitor, seed: int, first: Choice) -> None:
        self.presolved = presolved
        self.monitor = monitor
        self.rng = np.random.default_rng(seed)
        self.state = random_state([seed])
        self.choice = first
        self.value = -np.inf
        self.exact = False
        self.plans_valued = 0
        self._exact_links = EXACT_LINKS
        self._seen: set[bytes] = set()

    @property
    def has_value(self) -> bool:
        return self.value > -np.inf

    @property
    def cutoff(self) -> float:
        """A bound at or below this promises nothing."""
        return self.value + TIE * abs(self.value) if self.has_value else self.value

    def use_exact_values(self) -> None:
        """From now on value plans exactly where that is affordable, the best one first."""
        presolved = self.presolved
        self._exact_links = EXACT_LINKS_IN_PROOF
        if not self.exact and presolved.links_in(self.choice) < self._exact_links:
            self.value = presolved.assess(self.choice).value / presolved.prize
            self.exact = True
            self.monitor.record(objective=self.value * presolved.prize)
            self._seen.clear()  # some lost only to the estimate

    def offer(self, node: Node, choice: Choice) -> None:
        """Keep a plan if it is the best, valuing it only as far as it takes to tell. Its sites must be the node's."""
        presolved = self.presolved
        taken = presolved.decisions.taken(choice)
        key = np.packbits(taken).tobytes()
        if key in self._seen or not presolved.instance.allows(choice):
            return
        self._seen.add(key)
        self.plans_valued += 1

        plan = node.with_limits(taken.astype(np.float64), taken.astype(np.float64))
        links = plan.relaxation.network.link_count
        # A first plan has nothing to beat, so if it will be valued exactly its bound does not matter.
        rounds = 1 if links < EXACT_LINKS and not self.has_value else ROUNDS_PER_PLAN
        plan.tighten_bound(self.monitor, self.cutoff, rounds)
        if plan.bound <= self.cutoff or (self.monitor.remaining <= 0 and self.has_value):
            return

        exact = links < self._exact_links
        if exact:
            value = at_least = presolved.assess(choice).value / presolved.prize
        else:
            value = plan.bound
            at_least = plan.relaxation.feasible_value(plan.vector, taken)
        if value > self.cutoff:
            self.choice = choice
            self.value = value
            self.exact = exact
            self.monitor.record(objective=at_least * presolved.prize)

    def offer_rounding(self, node: Node, dual: DualBound) -> None:
        """Offer a plan that earns much at the node's prices, where those hold: near its point."""
        decisions = self.presolved.decisions
        score = self._rounding_scores(node.taken, dual)
        free = node.free
        moves = int(np.clip(free.sum(), FEWEST_MOVES, MOST_MOVES))

        def round_from(start: Mask) -> Mask | None:
            start = np.where(free, start, node.lower > 0)
            return round_options(node.relaxation.columns, decisions.connection, score, start, free, moves, self.state)

        options = round_from(node.taken > 0.5)
        if options is None:
            options = round_from(decisions.taken(self.choice))
        if options is None:
            return
        choice = decisions.choice(options)
        if dual.constant + dual.earned @ decisions.taken(choice) > self.cutoff:
            self.offer(node, choice)

    def _rounding_scores(self, taken: Floats, dual: DualBound) -> Floats:
        gross = dual.earned - self.presolved.master.worth
        weakest = WEAKEST_PULL * np.clip(taken.sum() / FEW_SITES, FEW_SITES_FACTOR, 1)
        pull = np.exp(self.rng.uniform(np.log(weakest), np.log(STRONGEST_PULL)))
        leaning = 2 * taken - 1 + self.rng.normal(0, PULL_NOISE, len(taken))  # -1 if closed, 1 if open
        return dual.earned + pull * gross * leaning
