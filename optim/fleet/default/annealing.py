"""Simulated annealing at estimated prices, which exact charging corrects as it goes.

A cycle cools, with fast moves that see only the prices. It then polishes, with single moves judged by exact charging.
"""

import math

import numpy as np

from optim.common.compiled import random_state
from optim.common.monitor import Monitor
from optim.fleet.charging import Schedule
from optim.fleet.default.moves import SPARE_ROWS, anneal, empty_move
from optim.fleet.default.route_cost import BANDS, Tariff, tariff_of
from optim.fleet.incumbent import Incumbent
from optim.fleet.instance import Assignment, Floats
from optim.fleet.routes import empty_routes, first_fit

# Temperatures, as shares of a booking's worth.
HOT, COLD, FROZEN = 0.03, 0.0005, 0.00001
# Reduced profits lie closer together than penalties, so they are stretched to stand out from the moves' noise.
REDUCED_PROFIT_STRETCH = 3

# Cycles end after so many in a row that each gain less than this share of a booking's worth.
IDLE_CYCLES, SLIGHT_GAIN = 2, 1e-4
FIRST_TRIES_PER_JOB = 1500
# With up to so many jobs there is time for several cycles, so the first gets only this share of it.
FEW_JOBS, FIRST_CYCLE_SHARE = 300, 0.25
# The next cycle has twice the tries, and up to three times the seconds that this one took.
MORE_TRIES, MORE_SECONDS = 2, 3
# A cooling that is cut to fit beats two that are too short. So with no room for two more cycles, which would take
# over six times this one's seconds, the next gets all the time, and more tries than it can make.
ROOM_FOR_TWO, LAST_CYCLE_TRIES = 7, 8
# With less than this share of their time left, the cycles count as cut short.
HURRIED_BELOW = 0.02
# The cooling's share of a cycle. Where cars compete for the site, prices tell less, and polishing gets more.
COOLING_SHARE, COOLING_SHARE_IF_LIMITED = 0.85, 0.5

# The last part of a cooling tells more prices apart, and goes from cold to frozen.
FREEZING_FROM, FINE_BANDS = 0.85, 128
# Earlier in a cooling than this, a schedule is soon beaten, and not worth rounding and repairing.
OFFERING_FROM = 0.6
# A cooling corrects its prices so often, within this share of its time.
PRICINGS, PRICING_SHARE = 60, 0.15
MOST_TRIES_AT_ONCE = 5000  # between two looks at the clock
# Marginal prices jump from one assignment to the next, so the prices move only this share of the way each time,
COOLING_LEARNING_RATE, POLISH_LEARNING_RATE = 0.06, 0.01
# and towards a mix of them with the bound's steadier prices.
MARGINAL_WEIGHT, GUIDE_WEIGHT = 0.7, 0.3

# Polishing makes one proposal for so many of the cooling's tries, and seeks each in at most so many.
TRIES_PER_PROPOSAL, MOST_TRIES_FOR_ONE = 100, 2000
# Proposals come in runs of this length, by turns at the learnt prices and at the marginal ones.
PROPOSALS_PER_TARIFF = 8
# Its first temperature where cars compete for the site. Elsewhere it is frozen.
POLISH_TEMPERATURE = 0.01


class Annealing:
    """Offers what it finds to the incumbent."""

    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self.incumbent = incumbent
        self.instance = instance = incumbent.instance
        self.hurried = False  # whether the time, and not a lack of gains, ended `run`
        self._charging = incumbent.charging
        self._worth = instance.typical_worth
        self._limited = instance.limited
        self._random = random_state([seed])
        self._routes = empty_routes(instance, SPARE_ROWS)
        self._assignment = instance.locked_only()  # from which the next cooling starts
        self.guide(instance.prices[1], instance.jobs.penalty)

    def guide(self, prices: Floats, reduced_profits: Floats) -> None:
        """Start from these prices. Two moves in three order jobs by their reduced profits, and one by penalty."""
        self._guide_prices = self._prices = prices
        stretched = REDUCED_PROFIT_STRETCH * reduced_profits
        self._move = empty_move(np.array([stretched, stretched, self.instance.jobs.penalty]) / self._worth)

    def construct(self, priorities: Floats) -> None:
        """Start anew from a greedy assignment: by falling priority, each job on the first car that can take it."""
        self._assignment = self.instance.locked_only()
        order = np.argsort(-priorities, kind="stable")
        first_fit(self.instance.jobs, self.instance.cars, self._routes, order, self._assignment)
        if self.incumbent.monitor.remaining > 0:
            self.incumbent.offer_assignment(self._assignment)

    def run(self, monitor: Monitor, cycles: int) -> None:
        """Cool and polish, each time for longer, until that gains nothing or the time is used."""
        job_count = len(self.instance.jobs)
        cooling = COOLING_SHARE_IF_LIMITED if self._limited else COOLING_SHARE
        tries = FIRST_TRIES_PER_JOB * job_count
        seconds = monitor.remaining * (FIRST_CYCLE_SHARE if job_count <= FEW_JOBS else 1)
        idle = 0
        for _ in range(cycles):
            if self.incumbent.proved or idle == IDLE_CYCLES:
                return
            cost_before = self.incumbent.cost
            began = monitor.elapsed
            self.cool(monitor.part(cooling * min(seconds, monitor.remaining)), tries)
            polish_seconds = (monitor.elapsed - began) * (1 - cooling) / cooling
            self._polish(monitor.part(polish_seconds), proposals=tries // TRIES_PER_PROPOSAL)
            if monitor.remaining < HURRIED_BELOW * monitor.seconds:
                self.hurried = True
                return
            gained = self.incumbent.cost <= cost_before - SLIGHT_GAIN * self._worth
            idle = 0 if gained else idle + 1
            spent = monitor.elapsed - began
            if ROOM_FOR_TWO * spent < monitor.remaining:
                tries *= MORE_TRIES
                seconds = MORE_SECONDS * spent
            else:
                tries *= LAST_CYCLE_TRIES
                seconds = monitor.remaining

    def cool(self, monitor: Monitor, tries: int) -> None:
        """Anneal from hot to frozen. The temperature falls with the tries or the time, whichever runs out sooner."""
        assignment = self._assignment
        tariff = tariff_of(self.instance, self._prices)
        batch = min(max(tries // (2 * PRICINGS), 1), MOST_TRIES_AT_ONCE)
        done = 0
        progress = priced_at = 0.0
        pricing_seconds = 0.0
        while progress < 1 and monitor.remaining > 0:
            self._anneal(tariff, assignment, batch, self._temperature_at(progress), once=False)
            done += batch
            progress = max(done / tries, monitor.elapsed / max(monitor.seconds, 1e-9))
            if progress >= priced_at + 1 / PRICINGS and pricing_seconds < PRICING_SHARE * monitor.elapsed:
                began = monitor.elapsed
                tariff = self._reprice(assignment, progress)
                priced_at = progress
                pricing_seconds += monitor.elapsed - began
        if done:
            self.incumbent.offer_assignment(assignment)

    def _temperature_at(self, progress: float) -> float:
        return self._worth * math.exp(np.interp(progress, [0, FREEZING_FROM, 1], np.log([HOT, COLD, FROZEN])))

    def _reprice(self, assignment: Assignment, progress: float) -> Tariff:
        """Charge the assignment exactly, to correct the prices and perhaps to beat the incumbent."""
        schedule = self._charging.relaxed(assignment)
        self._learn(schedule, COOLING_LEARNING_RATE)
        if progress > OFFERING_FROM and schedule.cost < self.incumbent.cost:
            self.incumbent.offer(self._charging.repaired(schedule))
        return tariff_of(self.instance, self._prices, FINE_BANDS if progress > FREEZING_FROM else BANDS)

    def _polish(self, monitor: Monitor, proposals: int) -> None:
        """Single moves that look good at the prices, each judged by its exact charging."""
        current = self.incumbent.schedule
        first_temperature = self._worth * (POLISH_TEMPERATURE if self._limited else FROZEN)
        for proposal in range(proposals):
            if monitor.remaining <= 0:
                break
            turn, within_turn = divmod(proposal, PROPOSALS_PER_TARIFF)
            if within_turn == 0:
                tariff = tariff_of(self.instance, self._prices if turn % 2 == 0 else current.marginal, FINE_BANDS)
            temperature = first_temperature * (1 - monitor.elapsed / monitor.seconds)
            assignment = current.assignment.copy()
            if not self._anneal(tariff, assignment, MOST_TRIES_FOR_ONE, max(temperature, 0.0), once=True):
                continue
            trial = self._charging.relaxed(assignment)
            self._learn(trial, POLISH_LEARNING_RATE)
            threshold = current.cost + temperature
            # Rounding to whole chargers is slow and saves nothing, so the relaxed schedule must pass first.
            if trial.feasible and trial.cost <= threshold:
                trial = self._charging.rounded(trial)
            if trial.feasible and trial.cost <= threshold:
                current = trial
                self.incumbent.offer(trial)
        self._assignment = self.incumbent.schedule.assignment.copy()

    def _learn(self, schedule: Schedule, rate: float) -> None:
        """Move the prices towards what energy really costs under this assignment."""
        aim = MARGINAL_WEIGHT * schedule.marginal + GUIDE_WEIGHT * self._guide_prices
        self._prices = self._prices + rate * (aim - self._prices)

    def _anneal(self, tariff: Tariff, assignment: Assignment, tries: int, temperature: float, *, once: bool) -> bool:
        jobs, cars = self.instance.jobs, self.instance.cars
        # Where the site is short of power, a proposal that adds several bookings would seldom pass.
        sparing = once and self._limited
        return anneal(
            jobs, cars, tariff, self._routes, assignment, self._move, tries, temperature, once, sparing, self._random
        )
