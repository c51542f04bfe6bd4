"""The best plan of a search, and the ways in which a node offers a better one."""

import numpy as np

from optim.common.compiled import random_state
from optim.common.monitor import Monitor
from optim.siting.default.capacitated.nodes import Node
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.capacitated.relaxation import Reading
from optim.siting.default.capacitated.rounding import pack
from optim.siting.instance import Choice

# A plan with fewer links than this is valued by the linear program, and others by the relaxation.
# A proof needs exact values, and pays for larger programs.
EXACT_LINKS, EXACT_LINKS_IN_PROOF = 4_000, 25_000
ROUNDS_PER_PLAN = 8
FEWEST_MOVES, MOST_MOVES = 30, 300
# Prices overrate a plan by about this share of what each site earns in which it differs from their point.
# A plan of few sites may have to differ much to use up its budget, so its pull may be weaker.
WEAKEST_PULL, STRONGEST_PULL, PULL_NOISE, FEW_SITES = 0.08, 0.5, 0.25, 20
# Values this close count as equal.
TIE = 1e-7


class Record:
    """`value` is in ratings, and is the best plan's own or a little more."""

    def __init__(self, presolved: Presolved, monitor: Monitor, seed: int, first: Choice) -> None:
        self.presolved, self.monitor = presolved, monitor
        self.rng, self.state = np.random.default_rng(seed), random_state([seed])
        self.choice, self.value, self.exact = first, -np.inf, False
        self.valued, self._exact_links = 0, EXACT_LINKS
        self._seen: set[bytes] = set()

    @property
    def cutoff(self) -> float:
        """A bound at or below this promises nothing."""
        return self.value + TIE * abs(self.value) if self.value > -np.inf else self.value

    def sharpen(self) -> None:
        """From now on value plans exactly where that is affordable, the best one first."""
        presolved, self._exact_links = self.presolved, EXACT_LINKS_IN_PROOF
        if not self.exact and (self.choice > 0)[presolved.network.site].sum() < self._exact_links:
            self.value, self.exact = presolved.assess(self.choice).value / presolved.prize, True
            self.monitor.record(objective=self.value * presolved.prize)
            self._seen.clear()  # some lost only to the estimate

    def offer(self, node: Node, choice: Choice) -> None:
        """Value a plan that has only sites of the node, as far as it takes to tell whether it is the best."""
        presolved, taken = self.presolved, self.presolved.decisions.taken(choice)
        if (key := np.packbits(taken).tobytes()) in self._seen or not presolved.instance.allows(choice):
            return
        self._seen.add(key)
        self.valued += 1
        plan = node.within(taken.astype(np.float64), taken.astype(np.float64))
        links = len(plan.relaxation.network.site)
        plan.settle(self.monitor, self.cutoff, 1 if links < EXACT_LINKS and self.value == -np.inf else ROUNDS_PER_PLAN)
        if plan.bound <= self.cutoff or (self.monitor.remaining <= 0 and self.value > -np.inf):
            return
        if exact := links < self._exact_links:
            sure = value = presolved.assess(choice).value / presolved.prize
        else:
            sure, value = plan.relaxation.sure_value(plan.vector, taken), plan.bound
        if value > self.cutoff:
            self.choice, self.value, self.exact = choice, value, exact
            self.monitor.record(objective=sure * presolved.prize)

    def round(self, node: Node, reading: Reading) -> None:
        """Offer a plan that earns much at the node's prices, where those hold: near its point."""
        decisions, taken = self.presolved.decisions, node.taken
        gross = reading.earned - self.presolved.menu.worth
        weakest = WEAKEST_PULL * np.clip(taken.sum() / FEW_SITES, 0.25, 1)
        pull = np.exp(self.rng.uniform(np.log(weakest), np.log(STRONGEST_PULL))) * gross
        score = reading.earned + pull * (2 * taken - 1 + self.rng.normal(0, PULL_NOISE, len(taken)))
        free = node.free
        moves = int(np.clip(free.sum(), FEWEST_MOVES, MOST_MOVES))
        for begin in (taken > 0.5, decisions.taken(self.choice)):
            begin = np.where(free, begin, node.lower > 0)
            options = pack(node.relaxation.columns, decisions.connection, score, begin, free, moves, self.state)
            if options is not None:
                choice = decisions.choice(options)
                if reading.rest + reading.earned @ decisions.taken(choice) > self.cutoff:
                    self.offer(node, choice)
                return
