"""Annealed large neighbourhood search, restarted until the time or the gains run out."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
from scipy import sparse

from optim.compiled import random_state
from optim.siting.core import Core
from optim.siting.exact import Outcome
from optim.siting.lns.ledger import Ledger, Links, link, move_to, open_ledger, recount
from optim.siting.lns.moves import anneal, repair
from optim.siting.town import Mask
from optim.watch import Watch

# Temperatures, as shares of what closing the median open site loses.
HOT, COLD = 0.5, 0.07
# Heat disturbs every open site at once, so plans with more sites than this run cooler.
SMALL_PLAN = 15
TEMPERATURE_STEPS = 20
# The first cooling makes this many moves per site, and each later one twice as many as the last.
FIRST_MOVES_PER_SITE = 4
MOST_MOVES_PER_SITE = 256
# The clock is read about this often.
SLICE_SECONDS = 0.02


class _Search:
    """One thread's search. Its moves follow from the seed alone; the clock only ends it."""

    def __init__(self, core: Core, links: Links, watch: Watch, seed: list[int], start: Mask | None) -> None:
        self.links, self.watch, self.offset = links, watch, core.offset
        self.state = random_state(seed)
        self.ledger = open_ledger(links, np.ones(len(core.sites), dtype=bool) if start is None else start)
        repair(links, self.ledger, self.state, 0.0, -1)
        self.best = self.ledger.is_open.copy()
        self.best_value = self.ledger.value.copy()
        self.slice = 1
        # Running costs can make every first plan worse than building nothing.
        nothing = open_ledger(links, np.zeros_like(self.best))
        if nothing.value[0] > self.best_value[0]:
            self.best, self.best_value = nothing.is_open, nothing.value
        watch.record(objective=self.best_value[0] + self.offset)

    def run(self, patience: int | None, most_coolings: int | None, until: float) -> bool:
        """Cool again and again. True if it ended by itself, and not by the clock."""
        moves_per_site, fruitless, coolings = FIRST_MOVES_PER_SITE, 0, 0
        while fruitless != patience and coolings != most_coolings:
            before = self.best_value[0]
            if not self._cool(moves_per_site * max(len(self.best), 10), until):
                return False
            coolings += 1
            fruitless = 0 if self.best_value[0] > before else fruitless + 1
            moves_per_site = min(2 * moves_per_site, MOST_MOVES_PER_SITE)
        return True

    def _cool(self, moves: int, until: float) -> bool:
        move_to(self.links, self.ledger, self.best)
        recount(self.links, self.ledger)
        current = self.best.copy()
        cooler = SMALL_PLAN / max(int(self.best.sum()), SMALL_PLAN)
        shares = np.geomspace(HOT * math.sqrt(cooler), COLD * cooler, TEMPERATURE_STEPS)
        for temperature in _typical_loss(self.links, self.ledger) * shares:
            left = math.ceil(moves / TEMPERATURE_STEPS)
            while left > 0:
                began = self.watch.elapsed
                if began >= until or self.watch.remaining <= 0:
                    return False
                count = min(left, self.slice)
                anneal(
                    self.links,
                    self.ledger,
                    self.state,
                    current,
                    self.best,
                    self.best_value,
                    count,
                    temperature,
                )
                left -= count
                pace = count / max(self.watch.elapsed - began, 1e-6)
                self.slice = max(1, min(4 * self.slice, int(pace * SLICE_SECONDS)))
                self.watch.record(objective=self.best_value[0] + self.offset)
        return True


def search(
    core: Core,
    watch: Watch,
    *,
    seed: int,
    threads: int = 1,
    start: Mask | None = None,
    patience: int | None = None,
    most_coolings: int | None = None,
    until: float = math.inf,
) -> Outcome:
    """The best plan of one search per thread.

    A search ends after `patience` coolings in a row with no gain, after `most_coolings`, when the
    watch reads `until`, or when its time is up.
    """
    links = link(core)
    searches = [_Search(core, links, watch, [seed, thread], start) for thread in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        runs = [pool.submit(one.run, patience, most_coolings, until) for one in searches]
        try:
            ended_alone = all([run.result() for run in runs])  # noqa: C419 (waits for every thread)
        except KeyboardInterrupt:
            watch.interrupted, ended_alone = True, False
    winner = max(searches, key=lambda one: one.best_value[0])
    return Outcome(winner.best, "no more gains" if ended_alone else watch.cut_short)


def tidy(core: Core, chosen: Mask) -> Mask:
    """Close every site that adds nothing."""
    links = link(core)
    ledger = open_ledger(links, chosen)
    repair(links, ledger, random_state([0]), 0.0, -1)
    return ledger.is_open


def _typical_loss(links: Links, ledger: Ledger) -> float:
    if ledger.is_open.any():
        return float(np.median(np.abs(ledger.loss[ledger.is_open])))
    return float(np.median(links.charge))


@cache
def compile_kernels() -> None:
    """Load the compiled search, or compile it on a first run, before any clock starts."""
    one = sparse.csr_array(np.ones((1, 1)))
    core = Core(
        fixed=np.zeros(1, dtype=bool),
        sites=np.zeros(1, dtype=np.intp),
        costs=np.ones((2, 1)),
        room=np.ones(2),
        charge=np.zeros(1),
        ratings=one,
        floor=np.zeros(1),
        trip_places=one,
        worth=np.ones(1),
        offset=0.0,
    )
    search(core, Watch(), seed=0, most_coolings=1)
