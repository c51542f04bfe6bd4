"""Concave functions under a car's curve, one for each step, which turn its curve into linear constraints."""

import numpy as np

from optim.charging.curves import Vector
from optim.charging.trajectory import most_energy, piece_at
from optim.common.compiled import Ints, kernel

# The columns of a step's box: bounds on the state before it, and on its energy.
LEAST_STATE, MOST_STATE, MOST_ENERGY = range(3)
# Of a concave fit, on each side of where it touches.
SIDE_LINES = 3
MOST_LINES = 2 * SIDE_LINES + 1
# A flat fit needs no row. It serves where the step uses at most this share of it, so that it hardly binds,
FLAT_MOST_USED = 0.9
# and where it keeps at least this share of the curve's height.
FLAT_LEAST_KEPT = 0.5
LEFT, RIGHT = -1, 1


@kernel
def fit_under(xs: Vector, ys: Vector, energy: Vector, leans: Vector, reach: float, boxes: Vector, pieces: Ints) -> None:
    """For each step, find a concave function under the curve that admits `energy`.

    Row `step` of `boxes` gets its box. That of `pieces` gets the pieces whose lines limit the energy too. At a corner,
    `leans` says which piece to take. A flat fit holds for states within `reach` of the present one.
    """
    state = 0.0
    for step in range(len(energy)):
        low, high = max(0.0, state - reach), min(xs[-1], state + reach)
        level = _lowest_between(xs, ys, low, high)
        if energy[step] > FLAT_MOST_USED * level or level < FLAT_LEAST_KEPT * most_energy(xs, ys, state):
            level = np.inf
            pieces[step, 0] = piece_at(xs, state + leans[step])
            low, count = _add_lines(xs, ys, LEFT, pieces[step], np.int64(1))
            high, count = _add_lines(xs, ys, RIGHT, pieces[step], count)
        boxes[step, LEAST_STATE] = min(low, state)
        boxes[step, MOST_STATE] = max(high, state)
        boxes[step, MOST_ENERGY] = level
        state += energy[step]


@kernel
def _lowest_between(xs: Vector, ys: Vector, low: float, high: float) -> float:
    level = min(most_energy(xs, ys, low), most_energy(xs, ys, high))
    for at in range(piece_at(xs, low) + 1, piece_at(xs, high) + 1):
        level = min(level, ys[at])
    return level


@kernel
def _add_lines(xs: Vector, ys: Vector, direction: int, pieces: Ints, count: int) -> tuple[float, int]:
    """Walk away from `pieces[0]`, and add each piece that dips below the last line.

    Returns the state up to which the lines stay under the curve, and their new count.
    """
    line, added = np.int64(pieces[0]), 0
    at = line + direction
    while 0 <= at < len(xs) - 1:
        far, near = (at, at + 1) if direction == LEFT else (at + 1, at)
        slope = (ys[line + 1] - ys[line]) / (xs[line + 1] - xs[line])
        if ys[far] < ys[line] + slope * (xs[far] - xs[line]) - 1e-11:
            if added == SIDE_LINES:
                return xs[near], count + added
            line = at
            pieces[count + added] = line
            added += 1
        at += direction
    return 0.0 if direction == LEFT else xs[-1], count + added
