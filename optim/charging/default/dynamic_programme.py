"""The pricing problem: each car's cheapest schedule at given prices, with no grid limit, found exactly."""

from typing import NamedTuple

import numpy as np

from optim.charging.curves import Curve, Vector
from optim.charging.instance import Car, Instance
from optim.common.compiled import Ints, kernel
from optim.common.monitor import Monitor

# States times steps, of all cars and of one. Past these, curves are coarsened upwards, which keeps the bound valid.
MOST_CELLS, MOST_CELLS_EACH = 3e8, 1e7
FEWEST_POINTS = 4  # of a coarsened curve


class StateGraph(NamedTuple):
    """In one step, state j is reached from the states `sources[j]` to j."""

    states: Vector
    sources: Ints
    goal: int  # the first state that is enough


class DynamicProgramme:
    """Plans each car alone."""

    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        self.instance = instance
        most_cells = min(MOST_CELLS_EACH, MOST_CELLS / len(instance.cars))
        # Some are missing if the time runs out.
        self._graphs = [_state_graph(car, most_cells) for car in instance.cars if monitor.remaining > 0]
        states = cells = 0
        for graph, car in zip(self._graphs, instance.cars, strict=False):
            states = max(states, len(graph.states))
            cells = max(cells, len(graph.states) * (car.end - car.start))
        # Kernels allocate nothing, so all cars share these.
        self._costs = np.empty(2 * states)
        self._queue = np.empty(states, dtype=np.int32)
        self._came_from = np.empty(cells, dtype=np.int32)

    def cheapest(self, prices: Vector, monitor: Monitor) -> tuple[float, Vector] | None:
        """The cars' least cost at these prices, and its schedule. None if the time runs out."""
        if len(self._graphs) < len(self.instance.cars):
            return None
        cost, schedule = 0.0, np.zeros(len(self.instance.steps))
        for (states, sources, goal), (car, own) in zip(self._graphs, self.instance.each(), strict=True):
            if monitor.remaining <= 0:
                return None
            cost += _cheapest_path(
                states, sources, goal, prices[car.stay], self._costs, self._queue, self._came_from, schedule[own]
            )
        return cost, schedule


def _state_graph(car: Car, most_cells: float) -> StateGraph:
    """The states that a cheapest schedule needs.

    In such a schedule, every state is tied by idle and flat-out steps to the start, the target, the top or a concave
    corner of the curve. So it is among the states that flat-out steps lead to or from those.
    """
    curve, steps = car.outer, car.end - car.start
    steps_to_fill = 1 + np.count_nonzero(car.follow(np.full(steps, np.inf), outer=True))
    # About every second point is a concave corner, and each of those gives a state for every step of a whole charge.
    most_points = max(FEWEST_POINTS, int(2 * most_cells / (steps_to_fill * steps)))
    if len(curve.x) > most_points:
        curve = curve.coarser(most_points)
    ahead = Curve(curve.x, np.maximum.accumulate(curve.x + curve.y))
    corners = np.append(curve.x[1:-1][np.diff(curve.slopes) < 0], [0, car.need, car.top])
    found = [corners]
    forwards = backwards = corners
    for _ in range(steps):
        forwards = ahead(forwards)
        forwards = forwards[forwards < car.top]
        backwards = np.interp(backwards[backwards > ahead.y[0]], ahead.y, ahead.x)
        if not len(forwards) and not len(backwards):
            break
        found += [forwards, backwards]
    states = np.unique(np.concatenate(found))
    # Rounding errs towards letting the car do more.
    sources = np.searchsorted(np.maximum.accumulate(ahead(states + 1e-11)), states - 1e-9)
    return StateGraph(states, sources.astype(np.int32), int(np.searchsorted(states, car.need - 1e-9)))


@kernel
def _cheapest_path(
    states: Vector, sources: Ints, goal: int, prices: Vector, costs: Vector, queue: Ints, came_from: Ints, taken: Vector
) -> float:
    """The least cost of going from state 0 to `goal` or beyond. `taken` gets the energy of each step.

    A state's sources are a window that slides upwards, so a monotonic queue has the cheapest of them at its head.
    """
    count, steps = len(states), len(prices)
    # Until a step is reached, its first cell holds the lowest state after it from which the goal is still in reach.
    low = goal
    for step in range(steps - 1, -1, -1):
        came_from[step * count] = low
        low = sources[low]

    costs[0] = 0.0
    low = high = 0  # the states that the car can be in
    for step in range(steps):
        price = prices[step]
        # The second half of `costs` holds each source's part of the cost of a step from it.
        for state in range(low, high + 1):
            costs[count + state] = costs[state] - price * states[state]
        head = tail = 0
        entering = low
        state = first = came_from[step * count]
        while state < count and sources[state] <= high:
            while entering <= min(state, high):
                while tail > head and costs[count + queue[tail - 1]] >= costs[count + entering]:
                    tail -= 1
                queue[tail] = entering
                tail += 1
                entering += 1
            while queue[head] < sources[state]:
                head += 1
            came_from[step * count + state] = queue[head]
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
        before = came_from[step * count + best]
        taken[step] = states[best] - states[before]
        best = before
    return cost
