"""LIN: the linear programme on the concave hull of each curve. It may ask more of a car than the car takes."""

import numpy as np

from optim.charging.curves import Vector
from optim.charging.descent import repaired
from optim.charging.formulation import MOST_TERMS, Formulation, Index, Lines, as_lp, make_elastic, price_scale
from optim.charging.instance import Instance
from optim.charging.outcome import NO_TIME, TOO_LARGE, Outcome
from optim.common.monitor import Monitor

# In kWh, and above the solver's tolerance.
LEAST_VIOLATION = 1e-7


class Hulls:
    """The cars' concave hulls. Pieces come as one array of numbers for each car."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.curves = [car.outer.hull() for car in instance.cars]
        self.all_pieces = [np.arange(len(curve.x) - 1) for curve in self.curves]
        self.size = int(np.diff(instance.edges) @ [len(pieces) for pieces in self.all_pieces])

    def lines(self, pieces: list[Index]) -> Lines:
        """The constraints that hold each car to these pieces, in all its steps."""
        entries, heights, slopes = [], [], []
        for (_, own), curve, used in zip(self.instance.each(), self.curves, pieces, strict=True):
            later = np.arange(own.start + 1, own.stop)
            entries.append(np.repeat(later, len(used)))
            slopes.append(np.tile(curve.slopes[used], len(later)))
            heights.append(np.tile(curve.y[used] - curve.slopes[used] * curve.x[used], len(later)))
        return Lines(np.concatenate(entries), np.concatenate(heights), np.concatenate(slopes))

    def violated(self, schedule: Vector, among: list[Index]) -> list[Index]:
        """Those pieces above which the schedule lies in some step."""
        pieces = []
        for (_, own), curve, candidates in zip(self.instance.each(), self.curves, among, strict=True):
            before = np.cumsum(schedule[own]) - schedule[own]
            states = before[schedule[own] > curve(before) + LEAST_VIOLATION]
            pieces.append(np.intersect1d(np.searchsorted(curve.x[1:-1], states), candidates))
        return pieces


def solve_lin(instance: Instance, monitor: Monitor, *, cuts: bool, short_penalty: float | None = None) -> Outcome:
    """Find the cheapest schedule under the hulls.

    With `cuts`, a piece is added, for all steps of its car, only once it is violated. With a `short_penalty` for each
    kWh, cars may miss their targets.
    """
    form, hulls = Formulation(instance), Hulls(instance)
    if short_penalty is not None:
        make_elastic(form.model, form.targets, short_penalty)
    if cuts:
        missing = hulls.all_pieces
    elif hulls.size > MOST_TERMS:
        return TOO_LARGE
    else:
        form.add_lines(hulls.lines(hulls.all_pieces))
        missing = [pieces[:0] for pieces in hulls.all_pieces]

    lp = as_lp(form.model, price_scale(instance.prices))
    while lp.solve(monitor):
        monitor.record(bound=lp.cost)
        schedule = lp.values[form.energy]
        violated = hulls.violated(schedule, among=missing)
        if not any(map(len, violated)):
            obeys_curves = not instance.beyond_curves(schedule).any()
            return Outcome(repaired(instance, schedule, monitor) if obeys_curves else schedule, "proved")
        missing = [np.setdiff1d(pieces, added) for pieces, added in zip(missing, violated, strict=True)]
        matrix, limits = form.rows_for(hulls.lines(violated))
        lp.add_rows(matrix, limits)
    if lp.infeasible:
        return Outcome(None, "proved")
    return Outcome(None, monitor.cut_short if monitor.remaining < NO_TIME else "solver failed")
