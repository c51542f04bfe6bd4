"""The cheapest path for one car through time and battery levels, when every job has a reward and every step a price.

Choices are made by a smooth minimum, which is never above the true one. Its slopes share the cars out among the
nearly cheapest paths, and so give the gradient of the bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.fleet.default.vector_loops import dot, vectorised
from optim.fleet.instance import Floats, Longs, Records


class BatteryLevels(NamedTuple):
    """Battery levels in whole units. A job takes its energy rounded down, or one unit more."""

    reach: int  # the most units charged in a step
    units: Longs  # by job; -1 where these cars cannot take it
    floors: Longs  # by job: the lowest level after it


def shares_rows(battery: BatteryLevels, steps: int) -> int:
    """The rows of `shares`: two for each job, by rounding, and then one for each step and number of units charged."""
    return 2 * len(battery.units) + steps * battery.reach


@vectorised
def _choose(values: Floats, others: Floats, extra: float, smoothing: float, shares: NDArray[np.float32]) -> None:
    """Each value becomes the smooth minimum of itself and `other + extra`, which gets the share."""
    half = 0.5 / smoothing
    for at in range(len(values)):
        value, other = values[at], others[at] + extra
        near = smoothing - abs(value - other)
        near = near if near > 0 else 0.0
        values[at] = (value if value < other else other) - 0.5 * half * near * near
        shares[at] = half * near if value < other else 1 - half * near


@vectorised
def _divert(cars: Floats, shares: NDArray[np.float32], target: Floats) -> float:
    """Move each level's share of the cars to the target, and count them."""
    total = dot(cars, shares)
    for at in range(len(cars)):
        moved = cars[at] * shares[at]
        cars[at] -= moved
        target[at] += moved
    return total


@vectorised
def cost_to_go(
    jobs: Records,
    battery: BatteryLevels,
    unit_prices: Floats,
    job_costs: Floats,
    charge_smoothing: float,
    job_smoothing: float,
    values: Floats,
    shares: NDArray[np.float32],
) -> None:
    """Fill `values[step, level]` with the cost from there to the end. `job_costs` is by job and rounding."""
    steps, levels = len(unit_prices), values.shape[1]
    values[steps] = 0.0
    job = len(jobs) - 1
    for step in range(steps - 1, -1, -1):
        here, after = values[step], values[step + 1]
        for level in range(levels):
            here[level] = after[level]
        for units in range(1, battery.reach + 1):
            row = shares[2 * len(jobs) + step * battery.reach + units - 1]
            _choose(here[: levels - units], after[units:], units * unit_prices[step], charge_smoothing, row)
        while job >= 0 and jobs[job].start == step:
            if battery.units[job] >= 0:
                floor = battery.floors[job]
                back = values[jobs[job].end][floor:]
                for up in range(2):
                    leaving = here[min(levels, floor + battery.units[job] + up) :]
                    _choose(leaving, back, job_costs[job, up], job_smoothing, shares[2 * job + up])
            job -= 1


@vectorised
def follow_paths(
    jobs: Records, battery: BatteryLevels, shares: NDArray[np.float32], cars: Floats, charged: Floats, taken: Floats
) -> None:
    """Send `cars[0, level]` along the shares. Gives the units charged by step, and cars by job and rounding."""
    levels = cars.shape[1]
    job = 0
    for step in range(len(charged)):
        here, after = cars[step], cars[step + 1]
        while job < len(jobs) and jobs[job].start == step:
            if battery.units[job] >= 0:
                floor = battery.floors[job]
                back = cars[jobs[job].end][floor:]
                for up in range(1, -1, -1):
                    leaving = here[min(levels, floor + battery.units[job] + up) :]
                    taken[job, up] = _divert(leaving, shares[2 * job + up], back)
            job += 1
        for units in range(battery.reach, 0, -1):
            row = shares[2 * len(jobs) + step * battery.reach + units - 1]
            charged[step] += units * _divert(here[: levels - units], row, after[units:])
        for level in range(levels):
            # Dust would become subnormal numbers, which are slow.
            after[level] += here[level] if here[level] > 1e-14 else 0.0
