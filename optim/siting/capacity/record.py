"""The best plan of a search, and the ways in which a node offers a better one."""

import numpy as np

from optim.compiled import random_state
from optim.siting.capacity.market import Market
from optim.siting.capacity.nodes import Node
from optim.siting.capacity.packing import pack
from optim.siting.capacity.relaxation import Reading
from optim.siting.town import Choice
from optim.watch import Watch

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

    def __init__(self, market: Market, watch: Watch, seed: int, first: Choice) -> None:
        self.market, self.watch = market, watch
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
        market, self._exact_links = self.market, EXACT_LINKS_IN_PROOF
        if not self.exact and (self.choice > 0)[market.network.site].sum() < self._exact_links:
            self.value, self.exact = market.assess(self.choice).value / market.prize, True
            self.watch.record(objective=self.value * market.prize)
            self._seen.clear()  # some lost only to the estimate

    def offer(self, node: Node, choice: Choice) -> None:
        """Value a plan that has only sites of the node, as far as it takes to tell whether it is the best."""
        market, taken = self.market, self.market.decisions.taken(choice)
        if (key := np.packbits(taken).tobytes()) in self._seen or not market.town.allows(choice):
            return
        self._seen.add(key)
        self.valued += 1
        plan = node.within(taken.astype(np.float64), taken.astype(np.float64))
        links = len(plan.relaxation.network.site)
        plan.settle(self.watch, self.cutoff, 1 if links < EXACT_LINKS and self.value == -np.inf else ROUNDS_PER_PLAN)
        if plan.bound <= self.cutoff or (self.watch.remaining <= 0 and self.value > -np.inf):
            return
        if exact := links < self._exact_links:
            sure = value = market.assess(choice).value / market.prize
        else:
            sure, value = plan.relaxation.sure_value(plan.vector, taken), plan.bound
        if value > self.cutoff:
            self.choice, self.value, self.exact = choice, value, exact
            self.watch.record(objective=sure * market.prize)

    def round(self, node: Node, reading: Reading) -> None:
        """Offer a plan that earns much at the node's prices, where those hold: near its point."""
        decisions, taken = self.market.decisions, node.taken
        gross = reading.earned - self.market.menu.worth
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
