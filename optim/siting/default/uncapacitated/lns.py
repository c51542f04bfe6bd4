"""Annealed large neighbourhood search, restarted until the time or the gains run out."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from optim.common.compiled import random_state
from optim.common.monitor import Monitor
from optim.siting.default.uncapacitated.incremental_value import (
    NO_SITE,
    Arrays,
    as_arrays,
    move_to,
    new_solution,
    recount,
)
from optim.siting.default.uncapacitated.moves import anneal, repair
from optim.siting.default.uncapacitated.presolve import Presolved
from optim.siting.default.uncapacitated.rules import NO_JITTER, rules_of
from optim.siting.instance import Floats, Mask
from optim.siting.outcome import Outcome

# Temperatures, as shares of what closing the median open site loses.
HOT = 0.5
COLD = 0.07
# Heat disturbs every open site at once, so plans with more sites than this run cooler.
SMALL_PLAN = 15
TEMPERATURE_STEPS = 20
# The first cooling makes this many moves per site, and each later one twice as many as the last.
FIRST_MOVES_PER_SITE = 4
MOST_MOVES_PER_SITE = 256
# A problem with fewer sites gets as many moves as one with this many.
FEWEST_SITES = 10
# Moves run in batches, and the clock is read between them. A batch should take about this long.
BATCH_SECONDS = 0.02
# A short batch is timed poorly, so the next is at most this many times as long.
BATCH_GROWTH = 4


@dataclass(frozen=True)
class Stopping:
    """What ends a search before its time is up."""

    patience: int | None = None  # coolings in a row with no gain
    most_coolings: int | None = None
    until: float = math.inf  # seconds on the monitor's clock


def search(
    presolved: Presolved, monitor: Monitor, stopping: Stopping, *, seed: int, threads: int = 1, start: Mask | None
) -> Outcome:
    """Find a good plan: the best of one search per thread. `start` is over the presolved sites, and need not fit."""
    arrays = as_arrays(presolved)
    annealers = [_Annealer(presolved, arrays, monitor, stopping, [seed, thread], start) for thread in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        runs = [pool.submit(annealer.run) for annealer in annealers]
        try:
            finished = all([run.result() for run in runs])  # noqa: C419 (waits for every thread)
        except KeyboardInterrupt:
            monitor.interrupted = True
            finished = False
    winner = max(annealers, key=lambda annealer: annealer.best_value[0])
    return Outcome(presolved.in_instance(winner.best), "no more gains" if finished else monitor.cut_short)


class _Annealer:
    """One thread's search. Its moves follow from the seed alone; the clock only ends it."""

    def __init__(
        self,
        presolved: Presolved,
        arrays: Arrays,
        monitor: Monitor,
        stopping: Stopping,
        seed: list[int],
        start: Mask | None,
    ) -> None:
        self.arrays = arrays
        self.monitor = monitor
        self.stopping = stopping
        self.offset = presolved.offset
        self.state = random_state(seed)
        self.rules = rules_of(presolved)
        self.batch = 1
        self.solution = new_solution(arrays, presolved.every_site() if start is None else start)
        if not repair(arrays, self.rules, self.solution, self.state, NO_JITTER, NO_SITE):
            move_to(arrays, self.solution, presolved.feasible_start())
        self.best = self.solution.is_open.copy()
        self.best_value = self.solution.value.copy()
        # Running costs can make every first plan worse than building nothing.
        nothing = new_solution(arrays, np.zeros_like(self.best))
        if nothing.value[0] > self.best_value[0] and not self.rules.need.any():
            self.best, self.best_value = nothing.is_open, nothing.value
        self._report()

    def run(self) -> bool:
        """Cool again and again. True if it ended by itself, and not by the clock."""
        moves_per_site = FIRST_MOVES_PER_SITE
        coolings = fruitless = 0
        while fruitless != self.stopping.patience and coolings != self.stopping.most_coolings:
            before = self.best_value[0]
            if not self._cool(moves_per_site * max(len(self.best), FEWEST_SITES)):
                return False
            coolings += 1
            fruitless = 0 if self.best_value[0] > before else fruitless + 1
            moves_per_site = min(2 * moves_per_site, MOST_MOVES_PER_SITE)
        return True

    def _cool(self, moves: int) -> bool:
        """Anneal from the best plan, from hot to cold. False if the time ran out."""
        move_to(self.arrays, self.solution, self.best)
        recount(self.arrays, self.solution)
        current = self.best.copy()
        for temperature in self._temperatures():
            left = math.ceil(moves / TEMPERATURE_STEPS)
            while left > 0:
                if self.monitor.elapsed >= self.stopping.until or self.monitor.remaining <= 0:
                    return False
                count = min(left, self.batch)
                self._run_batch(current, count, temperature)
                left -= count
                self._report()
        return True

    def _temperatures(self) -> Floats:
        is_open = self.solution.is_open
        losses = np.abs(self.solution.loss[is_open]) if is_open.any() else self.arrays.charge
        cooler = SMALL_PLAN / max(int(is_open.sum()), SMALL_PLAN)
        return float(np.median(losses)) * np.geomspace(HOT * math.sqrt(cooler), COLD * cooler, TEMPERATURE_STEPS)

    def _run_batch(self, current: Mask, count: int, temperature: float) -> None:
        began = self.monitor.elapsed
        anneal(
            self.arrays, self.rules, self.solution, self.state, current, self.best, self.best_value, count, temperature
        )
        moves_per_second = count / max(self.monitor.elapsed - began, 1e-6)
        self.batch = max(1, min(BATCH_GROWTH * self.batch, int(moves_per_second * BATCH_SECONDS)))

    def _report(self) -> None:
        self.monitor.record(objective=self.best_value[0] + self.offset)
