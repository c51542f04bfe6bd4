"""Linear programmes under the curves: whatever they plan, the cars can follow."""

from dataclasses import dataclass

import numpy as np

from optim.charging import trajectory
from optim.charging.curves import Vector
from optim.charging.formulation import Frame, Linear, price_scale
from optim.charging.instance import Instance
from optim.common.monitor import Monitor


@dataclass(frozen=True, eq=False)
class Move:
    schedule: Vector
    cost: float  # with the penalty for passing the grid limit
    tolls: Vector  # what one more kWh of grid limit would save, in each step


def frame_around(instance: Instance, schedule: Vector, random: np.random.Generator) -> tuple[Frame, Vector]:
    """A frame with concave fits that admit the schedule, and the least state after each step."""
    count = len(schedule)
    boxes, pieces = np.empty((count, 3)), np.full((count, 2 * trajectory.SIDE_LINES + 1), -1, dtype=np.int32)
    # Fits differ from one call to the next, so that no corner of a curve holds a car for good.
    leans = instance.spread(random.choice([-1e-9, 1e-9], len(instance.cars)))
    entries, heights, slopes = [], [], []
    for car, own in instance.each():
        curve = car.inner
        reach = car.top * random.uniform(0.05, 0.3)
        trajectory.fit_under(curve.x, curve.y, schedule[own], leans[own], reach, boxes[own], pieces[own])
        boxes[own.start] = 0, np.inf, curve.y[0]
        steps, places = np.nonzero(pieces[own][1:] >= 0)
        used = pieces[own][steps + 1, places]
        entries.append(own.start + steps + 1)
        slopes.append(curve.slopes[used])
        heights.append(curve.y[used] - slopes[-1] * curve.x[used])
    frame = Frame(instance, boxes[:, 2], np.roll(boxes[:, 1], -1))
    frame.put_lines(np.concatenate(entries), np.concatenate(heights), np.concatenate(slopes))
    return frame, np.roll(boxes[:, 0], -1)


def solve_around(frame: Frame, least_states: Vector, scale: float, monitor: Monitor) -> Linear | None:
    lower = np.zeros(frame.model.variable_count)
    lower[frame.state] = least_states
    linear = Linear(frame.model, scale, lower, simplex_dual_edge_weight_strategy=1)
    return linear if linear.solve(monitor) else None


def descend(
    instance: Instance, schedule: Vector, penalty: float | None, random: np.random.Generator, monitor: Monitor
) -> Move | None:
    """The cheapest schedule near one that each car can follow. With a penalty, it may pass the grid limit."""
    frame, least_states = frame_around(instance, schedule, random)
    if penalty is not None:
        frame.model.put(frame.grid, frame.model.add_variables(np.full(len(frame.grid), penalty), upper=np.inf), -1)
    linear = solve_around(frame, least_states, price_scale(instance.prices), monitor)
    if linear is None:
        return None
    return Move(linear.values[frame.energy].clip(0), linear.cost, (-linear.duals[frame.grid]).clip(0))


def settled(instance: Instance, schedule: Vector, monitor: Monitor) -> Vector:
    """Clears what the solver's tolerances, and under the exact reading the upper fit, allow beyond the curves."""
    if instance.fills(instance.followed(schedule)):
        return schedule
    move = descend(instance, instance.tracked(schedule), None, np.random.default_rng(0), monitor)
    return move.schedule if move else schedule
