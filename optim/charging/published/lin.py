"""LIN: the linear programme on the concave hull of each curve. It may ask more of a car than the car takes."""

import numpy as np
from numpy.typing import NDArray

from optim.charging.curves import Vector
from optim.charging.descent import settled
from optim.charging.formulation import MOST_TERMS, TOO_LARGE, Frame, Linear, Outcome, price_scale, why_stopped
from optim.charging.instance import Instance
from optim.common.monitor import Monitor


class Hulls:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.curves = [car.outer.hull() for car in instance.cars]
        self.all_pieces = [np.arange(len(curve.x) - 1) for curve in self.curves]
        self.size = int(np.diff(instance.edges) @ [len(pieces) for pieces in self.all_pieces])

    def lines(self, pieces: list[NDArray[np.intp]]) -> tuple[NDArray[np.intp], Vector, Vector]:
        """Each car's pieces, for all its steps."""
        entries, heights, slopes = [], [], []
        for (_, own), curve, used in zip(self.instance.each(), self.curves, pieces, strict=True):
            later = np.arange(own.start + 1, own.stop)
            entries.append(np.repeat(later, len(used)))
            slopes.append(np.tile(curve.slopes[used], len(later)))
            heights.append(np.tile(curve.y[used] - curve.slopes[used] * curve.x[used], len(later)))
        return np.concatenate(entries), np.concatenate(heights), np.concatenate(slopes)

    def violated(self, schedule: Vector) -> list[NDArray[np.intp]]:
        pieces = []
        for (_, own), curve in zip(self.instance.each(), self.curves, strict=True):
            before = np.cumsum(schedule[own]) - schedule[own]
            states = before[schedule[own] > curve(before) + 1e-7]
            pieces.append(np.unique(np.searchsorted(curve.x[1:-1], states)))
        return pieces


def solve_hull(instance: Instance, monitor: Monitor, *, cuts: bool, short_penalty: float | None = None) -> Outcome:
    """With `cuts`, a piece is added, for all steps of its car, only once it is violated."""
    frame, hulls = Frame(instance), Hulls(instance)
    if short_penalty is not None:
        short = frame.model.add_variables(np.full(len(instance.cars), short_penalty), upper=np.inf)
        frame.model.put(frame.targets, short, -1)
    if not cuts:
        if hulls.size > MOST_TERMS:
            return TOO_LARGE
        frame.put_lines(*hulls.lines(hulls.all_pieces))
    linear = Linear(frame.model, price_scale(instance.prices))
    missing = hulls.all_pieces if cuts else [pieces[:0] for pieces in hulls.all_pieces]
    while linear.solve(monitor):
        monitor.record(bound=linear.cost)
        schedule = linear.values[frame.energy]
        new = [np.intersect1d(*pair) for pair in zip(hulls.violated(schedule), missing, strict=True)]
        if not any(map(len, new)):
            obeys = not instance.beyond_curves(schedule).any()
            return Outcome(settled(instance, schedule, monitor) if obeys else schedule, "proved")
        missing = [np.setdiff1d(*pair) for pair in zip(missing, new, strict=True)]
        linear.add_rows(*frame.lines(*hulls.lines(new)))
    return Outcome(None, "proved" if linear.infeasible else why_stopped(monitor))
