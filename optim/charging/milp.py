"""GLIN: the mixed-integer programme on the curves themselves, with a binary wherever one turns upwards."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from optim.charging import trajectory
from optim.charging.curves import Curve
from optim.charging.descent import settled
from optim.charging.formulation import MOST_TERMS, TOO_LARGE, Frame, Outcome, price_scale
from optim.charging.instance import Instance
from optim.charging.published.lin import Hulls
from optim.common.monitor import Monitor
from optim.linear.program import Options


def size_of(instance: Instance) -> int:
    """No fewer than the pieces in the whole programme."""
    return sum((car.end - car.start - 1) * (len(car.outer.x) - 1) for car in instance.cars)


def binaries_of(instance: Instance) -> int:
    return sum((car.end - car.start - 1) * int((np.diff(car.outer.slopes) > 1e-9).sum()) for car in instance.cars)


def solve_pieces(instance: Instance, monitor: Monitor, options: Options, *, cuts: bool = False) -> Outcome:
    """With `cuts`, a step has only the hull until its true curve is violated. HiGHS then starts again."""
    if size_of(instance) > MOST_TERMS:
        return TOO_LARGE
    exact = np.full(len(instance.steps), not cuts)
    while True:
        # Some time is kept for settling the answer.
        found = _solve(instance, exact, monitor, monitor.part(0.95 * monitor.remaining), options, hulls=cuts)
        if found.schedule is None:
            return found
        violated = instance.beyond_curves(found.schedule)
        if not (violated & ~exact).any():
            return Outcome(settled(instance, found.schedule, monitor), found.stopped)
        if found.stopped != "proved":
            return Outcome(None, found.stopped)
        exact |= violated


def _solve(
    instance: Instance, exact: NDArray[np.bool_], monitor: Monitor, part: Monitor, options: Options, *, hulls: bool
) -> Outcome:
    scale = price_scale(instance.prices)
    frame = Frame(Instance(instance.prices / scale, instance.limits, instance.cars))
    if hulls:
        hull = Hulls(instance)
        frame.put_lines(*hull.lines(hull.all_pieces))
    for entry, curve in _curves(instance, exact):
        if part.remaining <= 0:
            return Outcome(None, part.cut_short)
        _put_curve(frame, entry, curve)
    # With one binary, HiGHS gives a bound even if every curve is concave.
    frame.model.add_variables([0], binary=True)
    scaled = part.part(listener=lambda point: monitor.record(bound=point.bound and point.bound * scale))
    solution = frame.model.minimise(scaled, options)
    return Outcome(None if solution.values is None else solution.values[frame.energy], solution.stopped)


def _curves(instance: Instance, exact: NDArray[np.bool_]) -> Iterator[tuple[int, Curve]]:
    """For each entry, the part of the curve that the car can be on by then, and still be filled in time."""
    for car, own in instance.each():
        limits = instance.limits[car.stay]
        highest, lowest = np.cumsum(car.follow(limits, outer=True)), np.zeros(len(limits))
        lowest[-1] = car.need
        trajectory.pull_forward(car.outer.x, car.outer.y, limits, lowest)
        for step in np.flatnonzero(exact[own][1:]).tolist():
            low, high = min(lowest[step], highest[step]) - 1e-4, highest[step] + 1e-4
            yield own.start + step + 1, car.outer.between(max(low, 0), min(high, car.top))


def _put_curve(frame: Frame, entry: int, curve: Curve) -> None:
    """The state is a sum of filled shares of the pieces. Within a concave run they fill in order by themselves."""
    model, widths = frame.model, np.diff(curve.x)
    shares = model.add_variables(np.zeros(len(widths)))
    state, energy = model.add_rows(1, curve.x[0], equal=True), model.add_rows(1, curve.y[0])
    model.put(state, np.append(shares, frame.state[entry - 1]), np.append(-widths, 1))
    model.put(energy, np.append(shares, frame.energy[entry]), np.append(-np.diff(curve.y), 1))
    run = np.append(0, np.cumsum(np.diff(curve.slopes) > 1e-9))
    if run[-1]:
        passed = model.add_variables(np.zeros(run[-1]), binary=True)
        for at, binaries, sign in ((run < run[-1], run, -1), (run > 0, run - 1, 1)):
            rows = model.add_rows(int(at.sum()))
            model.put(rows, shares[at], sign)
            model.put(rows, passed[binaries[at]], -sign)
