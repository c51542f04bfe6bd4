"""LBD2: the master picks only the facility, and each facility picks modes and start times."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from optim.common.result import StopReason
from optim.linear.model import Model
from optim.linear.program import Options
from optim.recharge.columns import Columns, add_choices, at_every_start, limit_parking, limit_spans, modes, taken
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import FACILITY, Floats, empty_schedule
from optim.recharge.published.benders import (
    BOOSTED,
    EXACT,
    PUBLISHED,
    dominance,
    limit_windows,
    shrink,
    solve_fully,
)
from optim.recharge.published.compact import compact_model

Boost = Literal["", "m", "su", "sl"]
# The gaps of the master and of the subproblems, phase by phase.
PHASES: dict[Boost, list[tuple[float, float]]] = {
    "": [(PUBLISHED, PUBLISHED), (EXACT, EXACT)],
    "m": [(BOOSTED, PUBLISHED), (PUBLISHED, PUBLISHED), (EXACT, EXACT)],
    "su": [(PUBLISHED, BOOSTED), (PUBLISHED, PUBLISHED), (EXACT, EXACT)],
    "sl": [(PUBLISHED, BOOSTED)],
}
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Answer:
    """A facility's schedule for all the vehicles sent to it, and the gap down to which it needs no new solve."""

    sessions: Columns
    gap: float


def lbd2(best: Incumbent, seed: int, threads: int, *, boost: Boost = "") -> StopReason:
    method = Lbd2(best, Options(seed=seed, threads=threads), from_bounds=boost != "sl")
    for gaps in PHASES[boost]:
        while not best.proved and method.iterate(*gaps):
            pass
    return "no more gains" if boost == "sl" and best.found else "proved"


def sure_losses(profits: Floats) -> Floats:
    """Test A: a vehicle's profit is surely lost with it if all the others are full.

    The thesis also has a test B, for vehicles that use only slack resources. It is invalid, and left out.
    """
    lacking = profits < 1 - 1e-9
    return profits * (lacking.sum() - lacking == 0)


class Lbd2:
    def __init__(self, best: Incumbent, options: Options, *, from_bounds: bool) -> None:
        self.best, self.options, self.from_bounds = best, options, from_bounds
        self.instance = instance = best.instance
        vehicles, facilities = instance.accepts.shape
        useful = instance.shortest <= instance.longest
        self.possible = instance.accepts & (useful @ (instance.quotas > 0).T)
        vehicle, place = np.nonzero(self.possible)
        self.master = master = Model()
        sent, stays = add_choices(master, vehicle, place, np.zeros(len(vehicle)), instance.required)
        self.variable = np.full((facilities, vehicles), -1)
        self.variable[place, vehicle] = sent
        self.profit = master.add_variables(np.ones(facilities), upper=vehicles)
        counts = master.add_rows(facilities)
        master.put(counts, self.profit, 1)
        master.put(counts[place], sent, -1)
        limit_parking(master, instance, stays, instance.spots)

        for facility in range(facilities):  # (4.45)
            here, kw = vehicle[place == facility], instance.power[facility] / 1000
            limit_windows(master, instance, best.monitor, sent[place == facility], here, instance.need[here] / 1000, kw)
        # (4.46): the steps in which a vehicle holds a charger, whenever it starts.
        least = np.where(useful, instance.shortest, instance.steps).min(axis=1)
        begin = np.where(instance.plugged, instance.arrives, instance.last - least)[vehicle]
        end = np.where(instance.plugged, instance.frees, instance.first + least + instance.changeover)[vehicle]
        limit_spans(master, sent, place, begin, np.maximum(begin, end), 1, instance.chargers[:, None])

        self.dominated, self.twin = dominance(instance)
        self.answers: dict[tuple[int, frozenset[int]], Answer] = {}
        self.fitting: dict[tuple[int, frozenset[int]], bool] = {}

    def iterate(self, master_gap: float, gap: float) -> bool:
        """Whether the master should be asked again. With no new cut, it would only repeat itself."""
        # Cuts made from schedules may cut off the optimum, so the master's bound then proves nothing.
        monitor = self.best.monitor if self.from_bounds else self.best.monitor.part()
        values, rows = solve_fully(self.master, monitor, self.options, master_gap).values, self.master.row_count
        if values is None:
            return False
        schedule, fits = empty_schedule(self.instance), True
        for facility, variables in enumerate(self.variable):
            sent = frozenset(np.flatnonzero((variables >= 0) & taken(values, variables)).tolist())
            if sent and (answer := self.answer(facility, sent, gap)):
                schedule[answer.sessions.vehicle] = np.column_stack(answer.sessions[1:])
                schedule[answer.sessions.vehicle, FACILITY] = facility
            elif sent:
                fits = False
        if fits:
            self.best.offer(schedule)
        reached = self.best.found and self.best.profit >= values[self.profit].sum() - TOLERANCE
        return self.master.row_count > rows and not reached

    def answer(self, facility: int, sent: frozenset[int], gap: float) -> Answer | None:
        """Solve the subproblem and add its cuts, unless that has been done."""
        key = (self.twin[facility], sent)
        if key in self.answers and self.answers[key].gap <= gap:
            return self.answers[key]
        sessions, with_all = self._solve(facility, sent, gap) if self.fitting.get(key, True) else (None, 0.0)
        self.fitting[key] = sessions is not None
        if sessions is None:
            conflict = sorted(shrink(sorted(sent), partial(self._fits, facility)))
            for variables in self.variable[self.dominated[facility]][:, conflict]:
                if (variables >= 0).all():  # (4.42)
                    self.master.put(self.master.add_rows(1, len(conflict) - 1), variables, 1)
            return None

        profits, vehicles = sessions.profits(self.instance), len(self.instance.first)
        some, with_any = self._solve(facility, sent, gap, optional=True) if profits.min() < 1 else (sessions, with_all)
        with_any = max(with_any, with_all)
        self._limit_profit(facility, sessions, with_any, sure_losses(profits), 1)  # (4.43)
        if with_any > with_all + 1e-9:
            self._limit_profit(facility, sessions, with_all, np.full(len(profits), -vehicles), vehicles)  # (4.44)
        looseness = with_all - profits.sum() + with_any - (some or sessions).profits(self.instance).sum()
        self.answers[key] = Answer(sessions, gap if looseness > 1e-9 else 0.0)
        return self.answers[key]

    def _limit_profit(self, facility: int, sessions: Columns, profit: float, losses: Floats, gain: float) -> None:
        """At most `profit`, less the losses of those that leave, plus `gain` for each other one that comes."""
        weights = np.full(len(self.instance.first), -float(gain))
        weights[sessions.vehicle] = -losses
        for other in self.dominated[facility]:
            row, present = self.master.add_rows(1, profit - losses.sum()), self.possible[:, other] & (weights != 0)
            self.master.put(row, self.profit[other], 1)
            self.master.put(row, self.variable[other, present], weights[present])

    def _fits(self, facility: int, sent: frozenset[int]) -> bool:
        if (key := (self.twin[facility], sent)) not in self.fitting:
            self.fitting[key] = self._solve(facility, sent, EXACT, any_will_do=True)[0] is not None
        return self.fitting[key]

    def _solve(
        self, facility: int, sent: frozenset[int], gap: float, *, optional: bool = False, any_will_do: bool = False
    ) -> tuple[Columns | None, float]:
        """The sessions, and the profit to make cuts from."""
        instance, here = self.instance, np.isin(np.arange(len(self.instance.first)), list(sent))
        earliest = modes(instance, here[:, None], instance.quotas[[facility]])
        columns = at_every_start(instance, earliest._replace(place=earliest.place + facility))
        worth = columns.profits(instance) * (not any_will_do)
        model, chosen = compact_model(instance, columns, worth, here & (not optional), parking=False)
        solution = solve_fully(model, self.best.monitor.part(), self.options, gap)
        if solution.values is None:
            return None, 0.0
        sessions = columns.only(taken(solution.values, chosen))
        profit = float(sessions.profits(instance).sum())
        return sessions, solution.bound if self.from_bounds and solution.bound > profit + TOLERANCE else profit
