"""Sharing out what cannot be had: each car lacks the same share of what it asked for, as far as can be."""

import numpy as np

from optim.charging.curves import Vector
from optim.charging.descent import frame_around, solve_around
from optim.charging.instance import Instance
from optim.common.monitor import Monitor

# A kWh that a car lacks weighs this, plus the share that it already lacks.
BASE_WEIGHT = 0.05
# The weight rises in stairs, which are finest next to each car's present share.
_STAIRS = 1e-6 * 3.0 ** np.arange(14)
OFFSETS = np.concatenate([-_STAIRS[::-1], [0], _STAIRS])
MOST_ROUNDS = 40


def shares_short(instance: Instance, schedule: Vector) -> Vector:
    return ((instance.needs - instance.totals(schedule)) / np.maximum(instance.needs, 1e-9)).clip(0, 1)


def share_out(instance: Instance, monitor: Monitor, random: np.random.Generator) -> Vector:
    """Descends on the weighted lack, whatever the prices."""
    free = Instance(np.zeros(len(instance.prices)), instance.limits, instance.cars)

    def burden(schedule: Vector) -> float:
        shares = shares_short(free, schedule)
        return float(free.needs @ (BASE_WEIGHT * shares + shares**2 / 2))

    schedule, idle = topped_up(free, free.followed(_evenly(free))), 0
    for _ in range(MOST_ROUNDS):
        if idle == 2 or monitor.remaining <= 0:
            break
        frame, least_states = frame_around(free, schedule, random)
        edges = (shares_short(free, schedule)[:, None] + OFFSETS).clip(0, 1)
        weights, lengths = BASE_WEIGHT + (edges[:, 1:] + edges[:, :-1]) / 2, np.diff(edges) * free.needs[:, None]
        lacks = frame.model.add_variables(weights.ravel(), upper=lengths.ravel())
        frame.model.put(frame.targets[:, None], lacks.reshape(weights.shape), -1)
        linear = solve_around(frame, least_states, 0.01, monitor)
        found = free.followed(linear.values[frame.energy]) if linear else schedule
        gain = burden(schedule) - burden(found)
        idle = 0 if gain > 1e-7 * burden(found) else idle + 1
        schedule = found if gain > 0 else schedule
    return topped_up(instance, schedule)


def topped_up(instance: Instance, schedule: Vector) -> Vector:
    """No car stays short while there is power that it could use. The worst off go first."""
    for _ in range(20):
        before, schedule = schedule.sum(), instance.in_turn(np.argsort(-shares_short(instance, schedule)), schedule)
        if schedule.sum() < before + 1e-6:
            break
    return schedule


def _evenly(instance: Instance) -> Vector:
    return instance.spread(instance.needs / np.diff(instance.edges))
