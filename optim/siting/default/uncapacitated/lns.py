"""Annealed large neighbourhood search, restarted until the time or the gains run out."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from optim.common.compiled import random_state
from optim.common.monitor import Monitor
from optim.siting.default.uncapacitated.incremental_value import Ledger, Links, link, move_to, open_ledger, recount
from optim.siting.default.uncapacitated.moves import NOISE, anneal, repair
from optim.siting.default.uncapacitated.presolve import Core, reduce
from optim.siting.default.uncapacitated.rules import rules_of
from optim.siting.feasibility import first_plan
from optim.siting.instance import Choice, Mask, unpack
from optim.siting.outcome import Outcome
from optim.siting.problem import Problem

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

    def __init__(self, core: Core, links: Links, monitor: Monitor, seed: list[int], start: Mask | None) -> None:
        self.links, self.monitor, self.offset = links, monitor, core.offset
        self.state, self.rules = random_state(seed), rules_of(core)
        self.ledger = open_ledger(links, np.ones(len(core.sites), dtype=bool) if start is None else start)
        if not repair(links, self.rules, self.ledger, self.state, 0.0, -1):
            move_to(links, self.ledger, fallback(core))
        self.best = self.ledger.is_open.copy()
        self.best_value = self.ledger.value.copy()
        self.slice = 1
        # Running costs can make every first plan worse than building nothing.
        nothing = open_ledger(links, np.zeros_like(self.best))
        if nothing.value[0] > self.best_value[0] and not self.rules.need.any():
            self.best, self.best_value = nothing.is_open, nothing.value
        monitor.record(objective=self.best_value[0] + self.offset)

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
                began = self.monitor.elapsed
                if began >= until or self.monitor.remaining <= 0:
                    return False
                count = min(left, self.slice)
                anneal(
                    self.links,
                    self.rules,
                    self.ledger,
                    self.state,
                    current,
                    self.best,
                    self.best_value,
                    count,
                    temperature,
                )
                left -= count
                pace = count / max(self.monitor.elapsed - began, 1e-6)
                self.slice = max(1, min(4 * self.slice, int(pace * SLICE_SECONDS)))
                self.monitor.record(objective=self.best_value[0] + self.offset)
        return True


def search(
    core: Core,
    monitor: Monitor,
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
    searches = [_Search(core, links, monitor, [seed, thread], start) for thread in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        runs = [pool.submit(one.run, patience, most_coolings, until) for one in searches]
        try:
            ended_alone = all([run.result() for run in runs])  # noqa: C419 (waits for every thread)
        except KeyboardInterrupt:
            monitor.interrupted, ended_alone = True, False
    winner = max(searches, key=lambda one: one.best_value[0])
    return Outcome(core.in_town(winner.best), "no more gains" if ended_alone else monitor.cut_short)


def fallback(core: Core) -> Mask:
    """An allowed plan, over the core's sites, for when a repair fails."""
    choice = first_plan(core.instance)
    assert choice is not None, "A search needs a town with some allowed plan."
    return choice[core.sites] > 0


def tidy(core: Core, choice: Choice) -> Mask:
    """Close every site of an allowed plan that adds nothing. If its district needs one, take the cheapest."""
    links, rules, instance = link(core), rules_of(core), core.instance
    ledger = open_ledger(links, choice[core.sites] > 0)
    repair(links, rules, ledger, random_state([0]), 0.0, -1)
    for site in np.flatnonzero(ledger.is_open & (rules.need[rules.district] > 0)):
        if not ledger.is_open[site] or ledger.loss[site] + core.charge[site] > NOISE * abs(ledger.value[0]):
            continue
        rivals = ~ledger.is_open & (rules.district == rules.district[site]) & (core.charge <= core.charge[site])
        rivals &= core.costs[0] < core.costs[0, site]
        for rival in sorted(np.flatnonzero(rivals), key=core.costs[0].__getitem__):
            swapped = ledger.is_open.copy()
            swapped[[site, rival]] = False, True
            whole = core.in_town(swapped)
            if instance.allows(whole) and instance.spent(whole)[0] < instance.spent(core.in_town(ledger.is_open))[0]:
                move_to(links, ledger, swapped)
                repair(links, rules, ledger, random_state([0]), 0.0, -1)
                break
    return core.in_town(ledger.is_open)


def _typical_loss(links: Links, ledger: Ledger) -> float:
    if ledger.is_open.any():
        return float(np.median(np.abs(ledger.loss[ledger.is_open])))
    return float(np.median(links.charge))


@cache
def compile_uncapacitated_kernels() -> None:
    """Load the compiled search, or compile it on a first run, before any clock starts."""
    sites = [{"id": "s", "x": 0, "y": 0, "build_cost": 1, "run_cost": 0}]
    instance = {"kind": "siting", "version": 1, "goal": "service", "budget": 1, "sites": sites}
    places = [{"id": "p", "citizen": "c", "ratings": {"s": 1}}]
    trips = [{"id": "t", "citizen": "c", "demand": 1, "places": ["p"]}]
    search(
        reduce(*unpack(Problem.parse(instance | {"places": places, "trips": trips}))),
        Monitor(),
        seed=0,
        most_coolings=1,
    )
