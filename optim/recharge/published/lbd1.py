"""LBD1: the master picks facility and mode, and each facility looks for start times."""

from functools import partial

import numpy as np

from optim.common.result import StopReason
from optim.linear.model import Model
from optim.linear.program import Options
from optim.recharge.columns import Columns, add_choices, at_every_start, limit_parking, limit_quotas, modes, taken
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import FACILITY, Longs, empty_schedule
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
    best: Incumbent, seed: int, threads: int, *, boost: bool = False, windows: bool = False, lifted: bool = True
) -> StopReason:
    method = _Lbd1(best, Options(seed=seed, threads=threads), windows, lifted)
    for gap in (BOOSTED, PUBLISHED, EXACT) if boost else (PUBLISHED, EXACT):
        while not best.proved and method.iterate(gap):
            pass
    return "proved"


class _Lbd1:
    """A mode is known by one number at every facility, so that cuts and answers can be shared."""

    def __init__(self, best: Incumbent, options: Options, windows: bool, lifted: bool) -> None:
        self.best, self.options, self.lifted = best, options, lifted
        self.instance = instance = best.instance
        self.columns = columns = modes(instance, instance.accepts, instance.quotas)
        self.master = Model()
        worth = columns.profits(instance)
        self.chosen, stays = add_choices(self.master, columns.vehicle, columns.place, worth, instance.required)
        limit_parking(self.master, instance, stays, instance.spots)
        limit_quotas(self.master, columns, self.chosen, instance.quotas)
        for facility in range(len(instance.spots)) if windows else ():
            here = columns.place == facility
            limit = partial(
                limit_windows, self.master, instance, best.monitor, self.chosen[here], columns.vehicle[here]
            )
            limit(columns.length[here].astype(float), instance.chargers[facility])
            limit((columns.length * instance.watts[columns.rate])[here] / 1000, instance.power[facility] / 1000)

        key = (columns.vehicle * len(instance.watts) + columns.rate) * (instance.steps + 1) + columns.length
        _, examples, self.mode = np.unique(key, return_index=True, return_inverse=True)
        self.modes = columns.only(examples)
        self.variable = np.full((len(instance.spots), len(examples)), -1)
        self.variable[columns.place, self.mode] = self.chosen
        self.dominated, self.twin = dominance(instance)
        self.ease = ease(instance)[self.modes.vehicle]
        self.known: dict[tuple[int, frozenset[int]], Columns | None] = {}

    def iterate(self, gap: float) -> bool:
        """Whether there are new cuts."""
        solution = solve_fully(self.master, self.best.monitor, self.options, gap)
        if solution.values is None:
            return False
        picked, schedule, fits = taken(solution.values, self.chosen), empty_schedule(self.instance), True
        for facility in np.unique(self.columns.place[picked]).tolist():
            sent = self.mode[picked & (self.columns.place == facility)]
            if (starts := self._starts(facility, frozenset(sent.tolist()))) is None:
                self._cut(facility, sent)
                fits = False
            else:
                schedule[starts.vehicle] = np.column_stack(starts[1:])
                schedule[starts.vehicle, FACILITY] = facility
        if fits:
            self.best.offer(schedule)
        return not fits

    def _starts(self, facility: int, sent: frozenset[int]) -> Columns | None:
        if (key := (self.twin[facility], sent)) not in self.known:
            fixed = self.modes.only(np.array(sorted(sent)))
            columns = at_every_start(self.instance, fixed._replace(place=np.full(len(sent), facility)))
            required = np.isin(np.arange(len(self.instance.first)), fixed.vehicle)
            worth = np.zeros(len(columns.vehicle))
            model, chosen = compact_model(self.instance, columns, worth, required, parking=False)
            values = solve_fully(model, self.best.monitor.part(), self.options, EXACT).values
            self.known[key] = None if values is None else columns.only(taken(values, chosen))
        return self.known[key]

    def _cut(self, facility: int, sent: Longs) -> None:
        """(4.19), for the conflicts left by dropping the hardest vehicles first and by dropping them last."""
        order = sent[np.argsort(self.ease[sent], kind="stable")].tolist()
        conflicts = (shrink(o, lambda part: self._starts(facility, part) is not None) for o in (order, order[::-1]))
        for conflict in dict.fromkeys(conflicts):
            barred = np.concatenate([self._as_demanding(mode) for mode in sorted(conflict)])
            for variables in self.variable[np.ix_(self.dominated[facility], barred)]:
                self.master.put(self.master.add_rows(1, len(conflict) - 1), variables[variables >= 0], 1)

    def _as_demanding(self, mode: int) -> Longs:
        """A mode that is no slower and no shorter does not fit either. The printed cut has only the mode itself."""
        if not self.lifted:
            return np.array([mode])
        vehicle, _, rate, _, length = self.modes
        return np.flatnonzero((vehicle == vehicle[mode]) & (rate >= rate[mode]) & (length >= length[mode]))
