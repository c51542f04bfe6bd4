"""The mixed-integer programme on the curves themselves, with a binary wherever one turns upwards.

It is the published GLIN, and the default's way to a proof.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from optim.charging import trajectory
from optim.charging.curves import Curve
from optim.charging.descent import repaired
from optim.charging.formulation import MOST_TERMS, Formulation, Index, Lines, price_scale
from optim.charging.instance import Instance
from optim.charging.outcome import TOO_LARGE, Outcome
from optim.common.monitor import Monitor
from optim.linear.model import Model
from optim.linear.program import Options

# Of the time that remains. The rest is kept for repairing the answer.
SOLVER_SHARE = 0.95
# A curve turns upwards where its slope rises by more than this.
LEAST_TURN = 1e-9
# In kWh, on each side of the states that a car can have, so that rounding cuts none off.
STATE_MARGIN = 1e-4


def piece_count(instance: Instance) -> int:
    """The size of the programme: no fewer than its pieces."""
    return sum((car.end - car.start - 1) * (len(car.outer.x) - 1) for car in instance.cars)


def binary_count(instance: Instance) -> int:
    """How hard the programme is: no fewer than its binaries."""
    return sum((car.end - car.start - 1) * int(_turns_up(car.outer).sum()) for car in instance.cars)


def solve_milp(instance: Instance, monitor: Monitor, options: Options) -> Outcome:
    """Find the cheapest schedule, with the true curve in every step."""
    if piece_count(instance) > MOST_TERMS:
        return TOO_LARGE
    found = solve_with_curves_at(instance, np.full(len(instance.steps), True), monitor, options)
    if found.schedule is None:
        return found
    return Outcome(repaired(instance, found.schedule, monitor), found.stopped)


def solve_with_curves_at(
    instance: Instance, exact: NDArray[np.bool_], monitor: Monitor, options: Options, lines: Lines | None = None
) -> Outcome:
    """Solve with the true curve at the `exact` entries of the schedule, and any further `lines`."""
    solving = monitor.part(SOLVER_SHARE * monitor.remaining)
    scale = price_scale(instance.prices)
    form = Formulation(Instance(instance.prices / scale, instance.limits, instance.cars))
    if lines is not None:
        form.add_lines(lines)
    for entry, curve in _reachable_curves(instance, exact):
        if solving.remaining <= 0:
            return Outcome(None, solving.cut_short)
        _add_curve(form, entry, curve)
    # With one binary, HiGHS gives a bound even if every curve is concave.
    form.model.add_variables([0], binary=True)
    scaled = solving.part(listener=lambda point: monitor.record(bound=point.bound and point.bound * scale))
    solution = form.model.minimise(scaled, options)
    return Outcome(None if solution.values is None else solution.values[form.energy], solution.stopped)


def _turns_up(curve: Curve) -> NDArray[np.bool_]:
    return np.diff(curve.slopes) > LEAST_TURN


def _reachable_curves(instance: Instance, exact: NDArray[np.bool_]) -> Iterator[tuple[int, Curve]]:
    """For each entry, the part of the curve that the car can be on by then, and still be filled in time."""
    for car, own in instance.each():
        limits = instance.limits[car.stay]
        highest = np.cumsum(car.follow(limits, outer=True))
        lowest = np.zeros(len(limits))
        lowest[-1] = car.need
        trajectory.pull_forward(car.outer.x, car.outer.y, limits, lowest)
        for step in np.flatnonzero(exact[own][1:]).tolist():
            low = min(lowest[step], highest[step]) - STATE_MARGIN
            high = highest[step] + STATE_MARGIN
            yield own.start + step + 1, car.outer.between(max(low, 0), min(high, car.top))


def _add_curve(form: Formulation, entry: int, curve: Curve) -> None:
    """The state is a sum of filled shares of the pieces. Within a concave run they fill in order by themselves."""
    model, widths = form.model, np.diff(curve.x)
    shares = model.add_variables(np.zeros(len(widths)))
    state = model.add_rows(1, curve.x[0], equal=True)
    model.put(state, np.append(shares, form.state[entry - 1]), np.append(-widths, 1))
    energy = model.add_rows(1, curve.y[0])
    model.put(energy, np.append(shares, form.energy[entry]), np.append(-np.diff(curve.y), 1))

    run = np.append(0, np.cumsum(_turns_up(curve)))
    if run[-1] > 0:
        # A run is passed only when its pieces are full, and the next run's fill only once it is passed.
        passed = model.add_variables(np.zeros(run[-1]), binary=True)
        earlier, later = run < run[-1], run > 0
        _add_order(model, smaller=passed[run[earlier]], larger=shares[earlier])
        _add_order(model, smaller=shares[later], larger=passed[run[later] - 1])


def _add_order(model: Model, *, smaller: Index, larger: Index) -> None:
    rows = model.add_rows(len(smaller))
    model.put(rows, smaller, 1)
    model.put(rows, larger, -1)
