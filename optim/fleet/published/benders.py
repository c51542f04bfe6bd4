"""Benders decomposition (Varga 2021): a master chooses the cars, and linear programs on charging answer with cuts."""

from dataclasses import replace

import numpy as np

from optim.common.result import StopReason
from optim.fleet.charging import Charging
from optim.fleet.instance import Floats
from optim.fleet.milp import Formulation, Index, compact
from optim.fleet.published.lns import construct
from optim.fleet.published.subproblems import Cut, Subproblem
from optim.linear.program import Options

FIRST_GAP = 0.02
BROKEN_KWH = 1e-6
# Of the time, for one heuristic master.
HEURISTIC_SHARE = 0.02


class Benders:
    """Chargers are whole numbers, so the master chooses who is plugged in as well."""

    def __init__(self, charging: Charging, *, extended: bool) -> None:
        self.charging, self.extended = charging, extended
        instance, monitor = charging.instance, charging.monitor
        self.cuts: list[Cut] = []
        self.master = master = Formulation(instance, instance.locked_only())
        master.forbid_overlaps()
        if extended:
            master.add_sources()
        # The master's columns so far are the compact model's first.
        shared = master.model.variable_count
        if extended:
            master.add_batteries(cumulative=True, pooled=True)
        else:
            self.floor = float((instance.prices.clip(max=0) * instance.amounts).sum())
            master.model.offset += self.floor
            self.estimate = master.model.add_variables([1.0], upper=(abs(instance.prices) * instance.amounts).sum() + 1)

        whole, batteries = compact(instance, instance.locked_only(), cumulative=True)
        program, by_car = whole.model.program(), np.concatenate(batteries.rows).T
        own, limits = _present(by_car), _present(np.concatenate(batteries.limits))
        self._parts = np.arange(len(own)).reshape(len(by_car), -1)
        coupled = np.append(own, batteries.balance)
        self._cars = Subproblem(program, shared, own, limits, monitor)
        self._site = None
        if extended or instance.limited:
            elastic = np.append(limits, batteries.balance) if extended else limits
            self._site = Subproblem(program, shared, coupled, elastic, monitor)
        self._cost = None if extended else Subproblem(program, shared, coupled, None, monitor)

    def separate(self, values: Floats, estimate: float) -> int | None:
        """Add the cuts that a master's solution breaks, and say how many. None if a subproblem was cut short."""
        self.charging.offer(self.master.schedule_of(values, self.charging))
        if not self._cars.solve(values):
            return None
        cuts = [self._cars.cut(part) for part in self._parts if self._cars.broken[part].sum() > BROKEN_KWH]
        if self._site and (self.extended or not cuts):
            if not self._site.solve(values):
                return None
            cuts += [self._site.cut()] if self._site.value > BROKEN_KWH else []
        if self._cost and not cuts:
            if not self._cost.solve(values):
                return None
            cuts += [self._cost.cut()] if self._cost.value > estimate + 1e-8 * (100 + abs(estimate)) else []
        for cut in cuts:
            row = self.master.model.add_rows(1, (self.floor if cut.optimality else 0.0) - cut.constant)
            self.master.model.put(row, cut.columns, cut.weights)
            if cut.optimality:
                self.master.model.put(row, self.estimate, -1.0)
        self.cuts += cuts
        return len(cuts)

    def search_heuristically(self, seed: int) -> None:
        """Until a heuristic master breaks no cut."""
        from optim.fleet.published.gvns import Gvns

        monitor, search = self.charging.monitor, Gvns(self.master, self.floor, seed)
        construct(self.charging)
        while monitor.remaining > 0:
            part = monitor.part(HEURISTIC_SHARE * monitor.seconds)
            assignment, estimate = search.solve(self.charging.incumbent.assignment, self.cuts, part)
            if not self.separate(self.master.choices_of(assignment), estimate):
                return

    def solve(self, options: Options) -> StopReason:
        monitor, rough, previous = self.charging.monitor, True, np.zeros(0)
        while monitor.remaining > 0:
            solution = self.master.model.minimise(monitor, replace(options, gap=FIRST_GAP) if rough else options)
            if solution.values is None:
                return "solver failed" if solution.stopped == "proved" else solution.stopped
            values = solution.values.copy()
            for whole in (self.master.taken, self.master.plugs):
                if whole is not None:
                    values[whole] = values[whole].round()
            added = self.separate(values, 0.0 if self.extended else self.floor + values[self.estimate[0]])
            cost = self.charging.incumbent.cost
            if monitor.bound is not None and cost - monitor.bound <= 1e-8 * (100 + abs(cost)):
                return "proved"
            if added is None or solution.stopped != "proved":
                return monitor.cut_short if monitor.remaining <= 0 else "solver failed"
            # A cut that is broken by less than the master's tolerance brings the same solution back.
            if not added or np.array_equal(values, previous):
                if not rough:
                    return "proved"
                rough, values = False, np.zeros(0)
            previous = values
        return monitor.cut_short


def _present(rows: Index) -> Index:
    return rows[rows >= 0]


def solve_benders(charging: Charging, options: Options, *, extended: bool, heuristic: bool = False) -> StopReason:
    benders = Benders(charging, extended=extended)
    # The published search has no move for chargers.
    if heuristic and len(charging.instance.jobs) and not charging.instance.few_chargers:
        benders.search_heuristically(options.seed)
    return benders.solve(options)
