"""LBD2: the master picks only the facility, and each facility picks modes and start times."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from optim.common.result import StopReason
from optim.linear import highs
from optim.linear.model import Model
from optim.linear.program import Options
from optim.recharge.columns import Columns, add_choices, at_every_start, limit_parking, limit_spans, modes, taken
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Floats, empty_schedule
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


class Phase(NamedTuple):
    master_gap: float
    subproblem_gap: float


Boost = Literal["", "m", "su", "sl"]
PHASES: dict[Boost, list[Phase]] = {
    "": [Phase(PUBLISHED, PUBLISHED), Phase(EXACT, EXACT)],
    "m": [Phase(BOOSTED, PUBLISHED), Phase(PUBLISHED, PUBLISHED), Phase(EXACT, EXACT)],
    "su": [Phase(PUBLISHED, BOOSTED), Phase(PUBLISHED, PUBLISHED), Phase(EXACT, EXACT)],
    "sl": [Phase(PUBLISHED, BOOSTED)],
}
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Answer:
    """A facility's schedule for all the vehicles sent to it, and the gap down to which it needs no new solve."""

    sessions: Columns
    gap: float


@dataclass(frozen=True)
class _Solved:
    sessions: Columns
    most: float  # the profit to make cuts from


def lbd2(incumbent: Incumbent, options: Options, *, boost: Boost = "") -> StopReason:
    """Solve in phases with ever smaller gaps. All but the boost "sl" end in a proof."""
    method = Lbd2(incumbent, options, from_bounds=boost != "sl")
    for phase in PHASES[boost]:
        has_new_cuts = True
        while has_new_cuts and not incumbent.proved:
            has_new_cuts = method.iterate(phase)
    return "no more gains" if boost == "sl" and incumbent.found else "proved"


def sure_losses(profits: Floats) -> Floats:
    """What a facility surely loses with each vehicle, by test A: its profit, if all the others are full.

    The thesis also has a test B, for vehicles that use only slack resources. It is invalid, and left out.
    """
    lacking = (profits < 1 - 1e-9).astype(int)
    others_lacking = lacking.sum() - lacking
    return np.where(others_lacking == 0, profits, 0.0)


class Lbd2:
    """Profit cuts come from the subproblems' bounds, or else from their schedules, which is not exact."""

    def __init__(self, incumbent: Incumbent, options: Options, *, from_bounds: bool) -> None:
        self.incumbent, self.options, self.from_bounds = incumbent, options, from_bounds
        self.instance = instance = incumbent.instance
        vehicles, facilities = instance.accepts.shape
        useful = instance.shortest <= instance.longest
        self.possible = instance.accepts & (useful @ (instance.quotas > 0).T)
        vehicle, place = np.nonzero(self.possible)
        self.master = master = Model(solver=highs.solve)
        sent, stays = add_choices(master, vehicle, place, np.zeros(len(vehicle)), instance.required)
        self.variable = np.full((facilities, vehicles), -1)
        self.variable[place, vehicle] = sent
        self.profit = master.add_variables(np.ones(facilities), upper=vehicles)
        counts = master.add_rows(facilities)
        master.put(counts, self.profit, 1)
        master.put(counts[place], sent, -1)
        limit_parking(master, instance, stays, instance.spots)

        for facility in range(facilities):  # (4.45)
            here = vehicle[place == facility]
            kw = instance.power[facility] / 1000
            limit_windows(
                master, instance, incumbent.monitor, sent[place == facility], here, instance.need[here] / 1000, kw
            )
        # (4.46): the steps in which a vehicle holds a charger, whenever it starts.
        least = np.where(useful, instance.shortest, instance.steps).min(axis=1)
        begin = np.where(instance.plugged, instance.arrives, instance.last - least)[vehicle]
        end = np.where(instance.plugged, instance.frees, instance.first + least + instance.changeover)[vehicle]
        limit_spans(master, sent, place, begin, np.maximum(begin, end), 1, instance.chargers[:, None])

        self.dominated, self.twin = dominance(instance)
        self.answers: dict[tuple[int, frozenset[int]], Answer] = {}
        self.fitting: dict[tuple[int, frozenset[int]], bool] = {}

    def iterate(self, phase: Phase) -> bool:
        """Solve the master, and then each facility's subproblem. Returns whether the master should be asked again."""
        incumbent = self.incumbent
        # Cuts made from schedules may cut off the optimum, so the master's bound then proves nothing.
        monitor = incumbent.monitor if self.from_bounds else incumbent.monitor.part()
        values = solve_fully(self.master, monitor, self.options, phase.master_gap).values
        if values is None:
            return False
        rows_before = self.master.row_count
        schedule = empty_schedule(self.instance)
        all_fit = True
        for facility, variables in enumerate(self.variable):
            sent = frozenset(np.flatnonzero((variables >= 0) & taken(values, variables)).tolist())
            if not sent:
                continue
            answer = self.answer(facility, sent, phase.subproblem_gap)
            if answer is None:
                all_fit = False
            else:
                schedule[answer.sessions.vehicle] = answer.sessions.moved_to(facility).schedule_rows()
        if all_fit:
            incumbent.offer(schedule)
        reached = incumbent.found and incumbent.profit >= values[self.profit].sum() - TOLERANCE
        # With no new cut, the master would only repeat itself.
        return self.master.row_count > rows_before and not reached

    def answer(self, facility: int, sent: frozenset[int], gap: float) -> Answer | None:
        """Solve the subproblem and add its cuts, unless that has been done. None if the vehicles do not all fit."""
        key = (self.twin[facility], sent)
        if key in self.answers and self.answers[key].gap <= gap:
            return self.answers[key]
        with_all = self._solve(facility, sent, gap) if self.fitting.get(key, True) else None
        self.fitting[key] = with_all is not None
        if with_all is None:
            self._bar_conflict(facility, sent)
            return None

        # The facility may earn more without some of them, unless all are full.
        sessions = with_all.sessions
        profits = sessions.profits(self.instance)
        with_any = with_all
        if profits.min() < 1:
            with_any = self._solve(facility, sent, gap, optional=True) or with_all
        most = max(with_any.most, with_all.most)
        self._limit_profit(facility, sessions, most, losses=sure_losses(profits), gain=1)  # (4.43)
        if most > with_all.most + 1e-9:
            big_m = len(self.instance.first)  # so that this cut holds only for just these vehicles
            losses = np.full(len(profits), -big_m)
            self._limit_profit(facility, sessions, with_all.most, losses=losses, gain=big_m)  # (4.44)
        looseness = with_all.most - profits.sum() + most - with_any.sessions.profits(self.instance).sum()
        self.answers[key] = Answer(sessions, gap if looseness > 1e-9 else 0.0)
        return self.answers[key]

    def _bar_conflict(self, facility: int, sent: frozenset[int]) -> None:
        """(4.42), for a minimal part of the vehicles that does not fit."""
        conflict = sorted(shrink(sorted(sent), partial(self._fits, facility)))
        for variables in self.variable[self.dominated[facility]][:, conflict]:
            if (variables >= 0).all():
                self.master.put(self.master.add_rows(1, len(conflict) - 1), variables, 1)

    def _limit_profit(self, facility: int, sessions: Columns, profit: float, losses: Floats, gain: float) -> None:
        """At most `profit`, less the losses of those that leave, plus `gain` for each other one that comes."""
        weights = np.full(len(self.instance.first), -float(gain))
        weights[sessions.vehicle] = -losses
        for other in self.dominated[facility]:
            row = self.master.add_rows(1, profit - losses.sum())
            present = self.possible[:, other] & (weights != 0)
            self.master.put(row, self.profit[other], 1)
            self.master.put(row, self.variable[other, present], weights[present])

    def _fits(self, facility: int, sent: frozenset[int]) -> bool:
        if (key := (self.twin[facility], sent)) not in self.fitting:
            self.fitting[key] = self._solve(facility, sent, EXACT, any_will_do=True) is not None
        return self.fitting[key]

    def _solve(
        self, facility: int, sent: frozenset[int], gap: float, *, optional: bool = False, any_will_do: bool = False
    ) -> _Solved | None:
        """The subproblem. The vehicles must all be served, unless they are `optional`."""
        instance = self.instance
        here = np.isin(np.arange(len(instance.first)), list(sent))
        earliest = modes(instance, here[:, None], instance.quotas[[facility]])
        columns = at_every_start(instance, earliest.moved_to(facility))
        worth = np.zeros(len(columns.vehicle)) if any_will_do else columns.profits(instance)
        required = np.zeros_like(here) if optional else here
        model, chosen = compact_model(instance, columns, worth, required, parking=False)
        solution = solve_fully(model, self.incumbent.monitor.part(), self.options, gap)
        if solution.values is None:
            return None
        sessions = columns.only(taken(solution.values, chosen))
        profit = float(sessions.profits(instance).sum())
        may_earn_more = self.from_bounds and solution.bound > profit + TOLERANCE
        return _Solved(sessions, most=solution.bound if may_earn_more else profit)
