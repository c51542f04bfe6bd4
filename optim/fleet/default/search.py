"""The default method: a bound that also yields prices, annealing at those prices, and exact charging."""

import math

import numpy as np

from optim.common.compiled import random_state
from optim.common.conclusion import PROVED_GAP
from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.fleet.charging import Charging, Schedule
from optim.fleet.default.lagrangian import Relaxation
from optim.fleet.default.moves import SPARE_ROWS, anneal, empty_move
from optim.fleet.instance import Assignment, Floats, Instance
from optim.fleet.milp import solve_compact
from optim.fleet.routes import LANES, Tariff, empty_routes, first_fit, tariff_of
from optim.linear.program import Options

# Each stage of the bound: battery levels, softness, iterations, and its most as a share of the time.
FIRST_STAGES = ((24, 0.2, 60, 0.04), (24, 0.05, 150, 0.08), (24, 0.015, 200, 0.08))
LAST_STAGES = ((100, 0.015, 300, 0.07), (100, 0.004, 500, 0.08))
# Shares of a booking's worth.
HOT, COLD, FROZEN = 0.03, 0.0005, 0.00001
SLIGHT_GAIN = 1e-4
# The last part of a cooling tells more prices apart, and goes from cold to frozen.
FREEZING_FROM, FINE_LANES = 0.85, 128
FIRST_TRIES_PER_JOB = 1500
PRICINGS = 60  # in one cooling
IDLE_CYCLES = 2
# Up to these numbers of cars times jobs and cars times steps, the MILP can often finish the proof.
SMALL_CHOICES, SMALL_CHARGING = 400, 500


def solve_default(charging: Charging, options: Options) -> StopReason:
    instance, monitor = charging.instance, charging.monitor
    relaxation, seconds = Relaxation(instance, monitor), monitor.remaining
    relaxation.prove_simply()
    search = Search(charging, options.seed)
    if not instance.few_chargers:  # rounding to whole chargers could take the bound's time
        search.construct(instance.jobs.penalty / (instance.jobs.ready - instance.jobs.start))
    for levels, softness, iterations, share in FIRST_STAGES:
        relaxation.improve(levels, softness, iterations, share * seconds)
    small = (
        len(instance.cars) * len(instance.jobs) <= SMALL_CHOICES
        and len(instance.cars) * instance.steps <= SMALL_CHARGING
    )
    if (instance.jobs.lock < 0).any():
        search.guide(relaxation.prices, relaxation.merits)
        search.construct(relaxation.merits)
        search.run(monitor.part(monitor.remaining * (0.4 if small else 0.85)), cycles=1 if small else 100)
    for levels, softness, iterations, share in LAST_STAGES:
        if not search.proved:
            relaxation.improve(levels, softness, iterations, max(share * seconds, monitor.remaining / 3))
    if small and not search.proved:
        return solve_compact(charging, options, cumulative=False, warm=True)
    return "no more gains" if monitor.remaining > 0 and not search.hurried else monitor.cut_short


def warm_up(charging: Charging, *, everything: bool) -> None:
    """Run the kernels once: all, or those that the published methods share."""
    search = Search(charging, 0)
    search.construct(charging.instance.jobs.penalty)
    if everything:
        Relaxation(charging.instance, charging.monitor).improve(4, 0.1, 1, math.inf)
        search.cool(charging.monitor, 1)


class Search:
    def __init__(self, charging: Charging, seed: int) -> None:
        self.charging = charging
        self.instance: Instance = charging.instance
        self.hurried = False
        self._random = random_state([seed])
        self._routes = empty_routes(self.instance, SPARE_ROWS)
        self._worth, self._limited = self.instance.typical_worth, self.instance.limited
        self.guide(self.instance.prices[1], self.instance.jobs.penalty)

    @property
    def proved(self) -> bool:
        cost, bound = self.charging.incumbent.cost, self.charging.monitor.bound
        return bound is not None and cost - bound <= PROVED_GAP * max(1.0, abs(cost))

    def guide(self, prices: Floats, merits: Floats) -> None:
        self._guide_prices = self._prices = prices
        self._move = empty_move(np.array([3 * merits, 3 * merits, self.instance.jobs.penalty]) / self._worth)

    def construct(self, merits: Floats) -> None:
        assignment = self.instance.locked_only()
        first_fit(self.instance.jobs, self.instance.cars, self._routes, np.argsort(-merits, kind="stable"), assignment)
        self._latest = assignment
        if self.charging.monitor.remaining > 0:
            self.charging.settle(self.charging.relaxed(assignment))

    def run(self, monitor: Monitor, cycles: int) -> None:
        """Cool and polish, each time for longer, until that gains nothing or the time is used."""
        tries, idle = FIRST_TRIES_PER_JOB * len(self.instance.jobs), 0
        seconds = monitor.remaining / (1 if len(self.instance.jobs) > 300 else 4)
        for _ in range(cycles):
            if self.proved or idle == IDLE_CYCLES:
                return
            before, began = self.charging.incumbent.cost, monitor.elapsed
            cooling = 0.5 if self._limited else 0.85
            self.cool(monitor.part(cooling * min(seconds, monitor.remaining)), tries)
            self._polish(monitor.part((monitor.elapsed - began) * (1 - cooling) / cooling), tries // 100)
            if monitor.remaining < 0.02 * monitor.seconds:
                self.hurried = True
                return
            idle = idle + 1 if self.charging.incumbent.cost > before - SLIGHT_GAIN * self._worth else 0
            # A cooling that is cut to fit beats two that are too short.
            spent = monitor.elapsed - began
            tries, seconds = (2 * tries, 3 * spent) if 7 * spent < monitor.remaining else (8 * tries, monitor.remaining)

    def _anneal(self, tariff: Tariff, assignment: Assignment, tries: int, heat: float, *, once: bool) -> bool:
        jobs, cars, sparing = self.instance.jobs, self.instance.cars, once and self._limited
        return anneal(
            jobs, cars, tariff, self._routes, assignment, self._move, tries, heat, once, sparing, self._random
        )

    def cool(self, monitor: Monitor, tries: int) -> None:
        """The heat falls with the tries or with the time, whichever runs out sooner."""
        assignment, tariff = self._latest, tariff_of(self.instance, self._prices)
        batch = min(max(tries // (2 * PRICINGS), 1), 5000)
        done, progress, priced, pricing_seconds = 0, 0.0, 0.0, 0.0
        while progress < 1 and monitor.remaining > 0:
            heat = self._worth * math.exp(np.interp(progress, [0, FREEZING_FROM, 1], np.log([HOT, COLD, FROZEN])))
            self._anneal(tariff, assignment, batch, heat, once=False)
            done += batch
            progress = max(done / tries, monitor.elapsed / max(monitor.seconds, 1e-9))
            if progress >= priced + 1 / PRICINGS and pricing_seconds < 0.15 * monitor.elapsed:
                priced, began = progress, monitor.elapsed
                schedule = self.charging.relaxed(assignment)
                self._learn(schedule, 0.06)
                tariff = tariff_of(self.instance, self._prices, FINE_LANES if progress > FREEZING_FROM else LANES)
                if progress > 0.6 and schedule.cost < self.charging.incumbent.cost:
                    self.charging.settle(schedule)
                pricing_seconds += monitor.elapsed - began
        if done:
            self.charging.settle(self.charging.relaxed(assignment))

    def _learn(self, schedule: Schedule, share: float) -> None:
        """Move the prices towards what energy really costs under this assignment."""
        aim = 0.7 * schedule.marginal + 0.3 * self._guide_prices
        self._prices = self._prices + share * (aim - self._prices)

    def _polish(self, monitor: Monitor, proposals: int) -> None:
        """Single moves that look good at the prices, each judged by its exact charging."""
        current = self.charging.incumbent
        for turn in range(proposals):
            if monitor.remaining <= 0:
                break
            if turn % 8 == 0:
                tariff = tariff_of(self.instance, current.marginal if turn % 16 else self._prices, FINE_LANES)
            assignment = current.assignment.copy()
            heat = self._worth * (0.01 if self._limited else FROZEN) * (1 - monitor.elapsed / monitor.seconds)
            if not self._anneal(tariff, assignment, 2000, max(heat, 0.0), once=True):
                continue
            trial = self.charging.relaxed(assignment)
            self._learn(trial, 0.01)
            if trial.feasible and trial.cost <= current.cost + heat:
                trial = self.charging.plugged(trial)
                if trial.feasible and trial.cost <= current.cost + heat:
                    current = trial
                    self.charging.offer(trial)
        self._latest = self.charging.incumbent.assignment.copy()
