"""The loops over one car's steps. A curve is given as its states `xs`, and the most energy in a step `ys`."""

import numpy as np

from optim.charging.curves import Vector
from optim.common.compiled import Ints, kernel

# Of a concave fit, on each side of where it touches.
SIDE_LINES = 3


@kernel
def _piece(xs: Vector, state: float) -> int:
    low, high = 0, len(xs) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if xs[middle] <= state:
            low = middle
        else:
            high = middle
    return low


@kernel
def _most(xs: Vector, ys: Vector, state: float) -> float:
    if state >= xs[-1]:
        return ys[-1]
    at = _piece(xs, state)
    return ys[at] + (ys[at + 1] - ys[at]) * max(0.0, state - xs[at]) / (xs[at + 1] - xs[at])


@kernel
def follow(xs: Vector, ys: Vector, offered: Vector, goal: float, taken: Vector) -> None:
    """The car takes what it can of each step's offer, until it has its goal."""
    state = 0.0
    for step in range(len(offered)):
        # Just before a step up in the curve, rounding would otherwise cost much.
        most, just_after = _most(xs, ys, state), _most(xs, ys, state + 1e-7)
        taken[step] = max(0.0, min(offered[step], just_after if just_after > most + 1e-6 else most, goal - state))
        state += taken[step]


@kernel
def pull_forward(xs: Vector, ys: Vector, limits: Vector, states: Vector) -> None:
    """Raise the states after each step as little as lets the car reach the next."""
    at = len(xs) - 1
    for step in range(len(states) - 1, 0, -1):
        goal = states[step]
        while at > 0 and xs[at - 1] + ys[at - 1] >= goal - 1e-12:
            at -= 1
        while at < len(xs) - 1 and xs[at] + ys[at] < goal - 1e-12:
            at += 1
        least = 0.0
        if at > 0:
            below, above = xs[at - 1] + ys[at - 1], xs[at] + ys[at]
            least = xs[at - 1] + (xs[at] - xs[at - 1]) * min(1.0, (goal - below) / max(above - below, 1e-300))
        states[step - 1] = max(states[step - 1], least, goal - limits[step])


@kernel
def cheapest_path(
    states: Vector, sources: Ints, goal: int, prices: Vector, costs: Vector, queue: Ints, came: Ints, taken: Vector
) -> float:
    """The least cost of going from state 0 to `goal` or beyond. State j is reached from `sources[j]` to j."""
    count, steps = len(states), len(prices)
    low = goal
    for step in range(steps - 1, -1, -1):
        came[step * count] = low  # kept here until the step is reached: the lowest state that is still in time
        low = sources[low]
    costs[0], low, high = 0.0, 0, 0
    for step in range(steps):
        price, first, head, tail, entered = prices[step], came[step * count], 0, 0, low
        for state in range(low, high + 1):
            costs[count + state] = costs[state] - price * states[state]
        state = first
        while state < count and sources[state] <= high:
            while entered <= min(state, high):
                while tail > head and costs[count + queue[tail - 1]] >= costs[count + entered]:
                    tail -= 1
                queue[tail] = entered
                tail, entered = tail + 1, entered + 1
            while queue[head] < sources[state]:
                head += 1
            came[step * count + state] = queue[head]
            costs[state] = costs[count + queue[head]] + price * states[state]
            state += 1
        if state == first:
            return np.inf
        low, high = first, state - 1
    best = low
    for state in range(low, high + 1):
        if costs[state] < costs[best]:
            best = state
    cost = costs[best]
    for step in range(steps - 1, -1, -1):
        before = came[step * count + best]
        taken[step], best = states[best] - states[before], before
    return cost


@kernel
def fit_under(xs: Vector, ys: Vector, energy: Vector, leans: Vector, reach: float, boxes: Vector, pieces: Ints) -> None:
    """For each step, a concave function under the curve that admits `energy`.

    Row `step` of `boxes` gets the least and most state before the step, and the most energy. That of `pieces` gets the
    pieces whose lines limit the energy too. At a corner, `leans` says which piece to take.
    """
    state, last = 0.0, len(xs) - 2
    for step in range(len(energy)):
        here = _piece(xs, state + leans[step])
        # A step with room to spare needs no line: the lowest point nearby will do.
        low, high = max(0.0, state - reach), min(xs[-1], state + reach)
        level = min(_most(xs, ys, low), _most(xs, ys, high))
        for at in range(_piece(xs, low) + 1, _piece(xs, high) + 1):
            level = min(level, ys[at])
        if energy[step] > 0.9 * level or level < 0.5 * _most(xs, ys, state):
            level, pieces[step, 0], found = np.inf, here, 1
            for way in (-1, 1):
                line, at, lines, edge = here, here + way, 0, 0.0 if way < 0 else xs[-1]
                while 0 <= at <= last:
                    far, near = (at, at + 1) if way < 0 else (at + 1, at)
                    slope = (ys[line + 1] - ys[line]) / (xs[line + 1] - xs[line])
                    if ys[far] < ys[line] + slope * (xs[far] - xs[line]) - 1e-11:
                        if lines == SIDE_LINES:
                            edge = xs[near]
                            break
                        pieces[step, found], line, lines, found = at, at, lines + 1, found + 1
                    at += way
                low, high = (edge, high) if way < 0 else (low, edge)
        boxes[step, 0], boxes[step, 1], boxes[step, 2] = min(low, state), max(high, state), level
        state += energy[step]
