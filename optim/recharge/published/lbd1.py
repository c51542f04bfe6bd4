"""LBD1: the master picks facility and mode, and each facility looks for start times."""

import numpy as np

from optim.common.result import StopReason
from optim.linear import highs
from optim.linear.model import Model
from optim.linear.program import Options
from optim.recharge.columns import Columns, add_choices, at_every_start, limit_parking, limit_quotas, modes, taken
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Longs, empty_schedule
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
from optim.recharge.published.greedy import ease


def lbd1(
    incumbent: Incumbent, options: Options, *, boost: bool = False, windows: bool = False, lifted: bool = True
) -> StopReason:
    """Solve to a proof, in phases with ever smaller gaps in the master."""
    method = _Lbd1(incumbent, options, windows=windows, lifted=lifted)
    gaps = (BOOSTED, PUBLISHED, EXACT) if boost else (PUBLISHED, EXACT)
    for gap in gaps:
        has_new_cuts = True
        while has_new_cuts and not incumbent.proved:
            has_new_cuts = method.iterate(gap)
    return "proved"


class _Lbd1:
    """A mode is known by one number at every facility, so that cuts and answers can be shared."""

    def __init__(self, incumbent: Incumbent, options: Options, *, windows: bool, lifted: bool) -> None:
        self.incumbent, self.options, self.lifted = incumbent, options, lifted
        self.instance = instance = incumbent.instance
        self.columns = columns = modes(instance, instance.accepts, instance.quotas)
        self.master = Model(solver=highs.solve)
        worth = columns.profits(instance)
        self.chosen, stays = add_choices(self.master, columns.vehicle, columns.place, worth, instance.required)
        limit_parking(self.master, instance, stays, instance.spots)
        limit_quotas(self.master, columns, self.chosen, instance.quotas)
        if windows:
            for facility in range(len(instance.spots)):
                self._limit_windows(facility)

        key = (columns.vehicle * len(instance.watts) + columns.rate) * (instance.steps + 1) + columns.length
        _, examples, self.mode = np.unique(key, return_index=True, return_inverse=True)
        self.modes = columns.only(examples)
        self.variable = np.full((len(instance.spots), len(examples)), -1)  # by facility and mode
        self.variable[columns.place, self.mode] = self.chosen
        self.dominated, self.twin = dominance(instance)
        self.ease = ease(instance)[self.modes.vehicle]
        self.known: dict[tuple[int, frozenset[int]], Columns | None] = {}

    def iterate(self, gap: float) -> bool:
        """Solve the master, and then each facility's subproblem. Returns whether there are new cuts."""
        solution = solve_fully(self.master, self.incumbent.monitor, self.options, gap)
        if solution.values is None:
            return False
        picked = taken(solution.values, self.chosen)
        schedule = empty_schedule(self.instance)
        all_fit = True
        for facility in np.unique(self.columns.place[picked]).tolist():
            sent = self.mode[picked & (self.columns.place == facility)]
            sessions = self._sessions(facility, frozenset(sent.tolist()))
            if sessions is None:
                self._cut(facility, sent)
                all_fit = False
            else:
                schedule[sessions.vehicle] = sessions.moved_to(facility).schedule_rows()
        if all_fit:
            self.incumbent.offer(schedule)
        return not all_fit

    def _limit_windows(self, facility: int) -> None:
        """(4.20) and (4.21): on chargers and on power."""
        instance, monitor = self.instance, self.incumbent.monitor
        here = self.columns.place == facility
        variables, columns = self.chosen[here], self.columns.only(here)
        steps = columns.length.astype(float)
        limit_windows(self.master, instance, monitor, variables, columns.vehicle, steps, instance.chargers[facility])
        kw_steps = columns.length * instance.watts[columns.rate] / 1000
        kw = instance.power[facility] / 1000
        limit_windows(self.master, instance, monitor, variables, columns.vehicle, kw_steps, kw)

    def _sessions(self, facility: int, sent: frozenset[int]) -> Columns | None:
        """The subproblem: these modes with start times, here or at a twin. None if they do not fit."""
        key = (self.twin[facility], sent)
        if key not in self.known:
            fixed = self.modes.only(np.array(sorted(sent))).moved_to(facility)
            columns = at_every_start(self.instance, fixed)
            required = np.isin(np.arange(len(self.instance.first)), fixed.vehicle)
            worth = np.zeros(len(columns.vehicle))
            model, chosen = compact_model(self.instance, columns, worth, required, parking=False)
            values = solve_fully(model, self.incumbent.monitor.part(), self.options, EXACT).values
            self.known[key] = None if values is None else columns.only(taken(values, chosen))
        return self.known[key]

    def _cut(self, facility: int, sent: Longs) -> None:
        """(4.19), for the conflicts left by dropping the hardest vehicles first and by dropping them last."""

        def fits(part: frozenset[int]) -> bool:
            return self._sessions(facility, part) is not None

        hardest_first = sent[np.argsort(self.ease[sent], kind="stable")].tolist()
        conflicts = [shrink(hardest_first, fits), shrink(hardest_first[::-1], fits)]
        for conflict in dict.fromkeys(conflicts):
            barred = np.concatenate([self._as_demanding(mode) for mode in sorted(conflict)])
            for variables in self.variable[np.ix_(self.dominated[facility], barred)]:
                self.master.put(self.master.add_rows(1, len(conflict) - 1), variables[variables >= 0], 1)

    def _as_demanding(self, mode: int) -> Longs:
        """A mode that is no slower and no shorter does not fit either. The printed cut has only the mode itself."""
        if not self.lifted:
            return np.array([mode])
        vehicle, rate, length = self.modes.vehicle, self.modes.rate, self.modes.length
        return np.flatnonzero((vehicle == vehicle[mode]) & (rate >= rate[mode]) & (length >= length[mode]))
