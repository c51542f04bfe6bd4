"""Benders decomposition (Varga 2021): a master chooses the cars, and linear programs on charging answer with cuts."""

from dataclasses import replace

import numpy as np

from optim.common.result import StopReason
from optim.fleet.incumbent import Incumbent
from optim.fleet.instance import Floats
from optim.fleet.milp import Formulation, Index, compact
from optim.fleet.published.construction import construct
from optim.fleet.published.gvns import Gvns
from optim.fleet.published.subproblems import Cut, Subproblem
from optim.linear.program import Options

# Masters are solved only to this gap, until one breaks no cut.
FIRST_GAP = 0.02
BROKEN_KWH = 1e-6
# Costs count as equal within the sum of these: an amount, and a share of the cost.
ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE = 1e-6, 1e-8
# Of the time, for one heuristic master.
HEURISTIC_SHARE = 0.02


def solve_benders(incumbent: Incumbent, options: Options, *, extended: bool, heuristic: bool = False) -> StopReason:
    """Solve to a proof, or until the time is up. If `heuristic`, the first masters are solved by GVNS."""
    benders = Benders(incumbent, extended=extended)
    # The published search has no move for chargers.
    if heuristic and len(incumbent.instance.jobs) and not incumbent.instance.few_chargers:
        benders.search_heuristically(options.seed)
    return benders.solve(options)


class Benders:
    """The basic master has one variable for the cost of charging. The extended one charges the fleet as one battery.

    Chargers are whole numbers, so the master chooses who is plugged in as well.
    """

    def __init__(self, incumbent: Incumbent, *, extended: bool) -> None:
        self.incumbent, self.extended = incumbent, extended
        instance, monitor = incumbent.instance, incumbent.monitor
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
            # Variables start at 0, so the estimate counts from the least that charging can cost.
            self.floor = float((instance.prices.clip(max=0) * instance.amounts).sum())
            master.model.offset += self.floor
            self.estimate = master.model.add_variables([1.0], upper=(abs(instance.prices) * instance.amounts).sum() + 1)

        whole, batteries = compact(instance, instance.locked_only(), cumulative=True)
        program = whole.model.program()
        by_car = np.concatenate(batteries.rows).T
        car_rows = _present(by_car)
        all_rows = np.append(car_rows, batteries.balance)
        level_limits = _present(np.concatenate(batteries.limits))
        self._rows_of_each_car = np.arange(len(car_rows)).reshape(len(by_car), -1)
        # The subproblems ask: can each car be charged, can all be charged together, and at what cost?
        self._cars = Subproblem(program, shared, car_rows, elastic=level_limits, monitor=monitor)
        self._site = None
        if extended or instance.limited:
            elastic = np.append(level_limits, batteries.balance) if extended else level_limits
            self._site = Subproblem(program, shared, all_rows, elastic=elastic, monitor=monitor)
        self._cost = None if extended else Subproblem(program, shared, all_rows, elastic=None, monitor=monitor)

    def solve(self, options: Options) -> StopReason:
        """Solve the master and add cuts, in turn, until the bound meets the incumbent."""
        monitor = self.incumbent.monitor
        rough = True
        previous = np.zeros(0)
        while monitor.remaining > 0:
            solution = self.master.model.minimise(monitor, replace(options, gap=FIRST_GAP) if rough else options)
            if solution.values is None:
                return "solver failed" if solution.stopped == "proved" else solution.stopped
            values = self._rounded(solution.values)
            added = self.separate(values, 0.0 if self.extended else self.floor + values[self.estimate[0]])
            cost = self.incumbent.cost
            if monitor.bound is not None and cost - monitor.bound <= _tolerance(cost):
                return "proved"
            if added is None or solution.stopped != "proved":
                return monitor.cut_short if monitor.remaining <= 0 else "solver failed"
            # A cut that is broken by less than the master's tolerance brings the same solution back.
            if added and not np.array_equal(values, previous):
                previous = values
            elif rough:
                rough = False
                previous = np.zeros(0)
            else:
                return "proved"
        return monitor.cut_short

    def search_heuristically(self, seed: int) -> None:
        """Gather cuts from heuristic masters, until one breaks none."""
        monitor = self.incumbent.monitor
        search = Gvns(self.master, self.floor, seed)
        construct(self.incumbent)
        while monitor.remaining > 0:
            part = monitor.part(HEURISTIC_SHARE * monitor.seconds)
            assignment, estimate = search.solve(self.incumbent.schedule.assignment, self.cuts, part)
            if not self.separate(self.master.choices_of(assignment), estimate):
                return

    def separate(self, values: Floats, estimate: float) -> int | None:
        """Add the cuts that a master's solution breaks, and say how many. None if a subproblem was cut short."""
        self.incumbent.offer(self.master.schedule_of(values, self.incumbent.charging))
        if not self._cars.solve(values):
            return None
        cuts = [self._cars.cut(rows) for rows in self._rows_of_each_car if self._cars.broken[rows].sum() > BROKEN_KWH]
        if self._site and (self.extended or not cuts):
            if not self._site.solve(values):
                return None
            if self._site.value > BROKEN_KWH:
                cuts.append(self._site.cut())
        if self._cost and not cuts:
            if not self._cost.solve(values):
                return None
            if self._cost.value > estimate + _tolerance(estimate):
                cuts.append(self._cost.cut())
        for cut in cuts:
            self._add(cut)
        return len(cuts)

    def _add(self, cut: Cut) -> None:
        model = self.master.model
        row = model.add_rows(1, (self.floor if cut.optimality else 0.0) - cut.constant)
        model.put(row, cut.columns, cut.weights)
        if cut.optimality:
            model.put(row, self.estimate, -1.0)
        self.cuts.append(cut)

    def _rounded(self, values: Floats) -> Floats:
        """With the binaries at exactly 0 or 1."""
        values = values.copy()
        values[self.master.taken] = values[self.master.taken].round()
        if self.master.plugs is not None:
            values[self.master.plugs] = values[self.master.plugs].round()
        return values


def _tolerance(cost: float) -> float:
    return ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * abs(cost)


def _present(rows: Index) -> Index:
    return rows[rows >= 0]
