"""The bound. With a toll on each step in place of the grid limit, every car can be planned alone, and exactly."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optim.charging import trajectory
from optim.charging.curves import Curve, Vector
from optim.charging.formulation import Linear, price_scale
from optim.charging.instance import TOLERANCE, Car, Instance
from optim.common.compiled import Ints
from optim.common.monitor import Monitor
from optim.linear.model import Model

# States times steps, of all cars and of one. Past these, curves are coarsened upwards, which keeps the bound valid.
MOST_CELLS, MOST_CELLS_EACH = 3e8, 1e7
# The tolls tried lie this far from the master's towards the best so far, which stops them from swinging.
STEADINESS = 0.7


def states_of(car: Car, most_cells: float) -> tuple[Vector, Ints, int]:
    """The states that a cheapest schedule needs, the lowest from which each is reached, and the first that is enough.

    In such a schedule, every state is tied by idle and flat-out steps to the start, the target, the top or a concave
    corner of the curve. So it is among the states that flat-out steps lead to or from those.
    """
    curve, steps = car.outer, car.end - car.start
    to_fill = 1 + np.count_nonzero(car.follow(np.full(steps, np.inf), outer=True))
    if len(curve.x) > (points := max(4, int(2 * most_cells / (to_fill * steps)))):
        curve = curve.coarser(points)
    ahead = Curve(curve.x, np.maximum.accumulate(curve.x + curve.y))
    corners = np.append(curve.x[1:-1][np.diff(curve.slopes) < 0], [0, car.need, car.top])
    found, forwards, backwards = [corners], corners, corners
    for _ in range(steps):
        forwards = ahead(forwards)
        forwards = forwards[forwards < car.top]
        backwards = np.interp(backwards[backwards > ahead.y[0]], ahead.y, ahead.x)
        if not len(forwards) + len(backwards):
            break
        found += [forwards, backwards]
    states = np.unique(np.concatenate(found))
    # Rounding errs towards letting the car do more.
    sources = np.searchsorted(np.maximum.accumulate(ahead(states + 1e-11)), states - 1e-9)
    return states, sources.astype(np.int32), int(np.searchsorted(states, car.need - 1e-9))


class Cars:
    """Plans each car alone."""

    def __init__(self, instance: Instance, monitor: Monitor) -> None:
        self.instance = instance
        most_cells = min(MOST_CELLS_EACH, MOST_CELLS / len(instance.cars))
        self._graphs = [states_of(car, most_cells) for car in instance.cars if monitor.remaining > 0]
        sizes = [(len(g[0]), car.end - car.start) for g, car in zip(self._graphs, instance.cars, strict=False)]
        most = max((count for count, _ in sizes), default=0)
        came = np.empty(max((count * steps for count, steps in sizes), default=0), dtype=np.int32)
        self._room = (np.empty(2 * most), np.empty(most, dtype=np.int32), came)

    def cheapest(self, prices: Vector, monitor: Monitor) -> tuple[float, Vector] | None:
        if len(self._graphs) < len(self.instance.cars):
            return None
        cost, schedule = 0.0, np.zeros(len(self.instance.steps))
        for graph, (car, own) in zip(self._graphs, self.instance.each(), strict=True):
            if monitor.remaining <= 0:
                return None
            cost += trajectory.cheapest_path(*graph, prices[car.stay], *self._room, schedule[own])
        return cost, schedule


class Market:
    """Seeks the best tolls by column generation. The master mixes each car's schedules to fit the grid limit."""

    def __init__(self, instance: Instance, penalty: float, monitor: Monitor) -> None:
        self.instance, self._watch, self._penalty = instance, monitor, penalty
        self.bound, self.tolls = -np.inf, np.zeros(len(instance.prices))
        self.mixed_cost = np.inf  # no tolls give a bound above it
        self._cars = Cars(instance, monitor)
        self._owners = instance.spread(np.arange(len(instance.cars))).astype(int)
        self._offers: list[tuple[sparse.csr_array, NDArray[np.intp]]] = []
        model = Model()
        grid = model.add_rows(len(instance.limits), instance.limits)
        model.add_rows(len(instance.cars), 1, equal=True)
        model.put(grid, model.add_variables(np.full(len(grid), penalty), upper=np.inf), -1)
        self._master = Linear(model, price_scale(instance.prices), simplex_strategy=4, presolve="off")
        self._solved = 0  # offers that the master's values cover

    def try_tolls(self, tolls: Vector) -> Vector | None:
        """Notes their bound, and returns what the cars would do."""
        found = self._cars.cheapest(self.instance.prices + tolls, self._watch)
        if found is None or found[0] == np.inf:
            return None
        if (bound := found[0] - float(tolls @ self.instance.limits)) > self.bound:
            self.bound, self.tolls = bound, tolls
            self._watch.record(bound=bound)
        return found[1]

    def offer_at(self, tolls: Vector) -> None:
        if (schedule := self.try_tolls(tolls)) is not None:
            self.offer(schedule)

    def offer(self, schedule: Vector, *, only_better: bool = False) -> int:
        """Gives the master each car's part, and counts those taken."""
        instance, steps, duals = self.instance, len(self.instance.prices), self._master.duals
        costs = instance.totals(schedule * instance.prices[instance.steps])
        cars = np.arange(len(costs))
        if only_better:
            gains = duals[steps:] + instance.totals(schedule * duals[instance.steps]) - costs
            cars = np.flatnonzero(gains > 1e-7 * price_scale(instance.prices))
        used = np.flatnonzero(schedule > 1e-9)
        shape = (len(costs), len(schedule))
        self._offers.append((sparse.csr_array((schedule[used], (self._owners[used], used)), shape=shape)[cars], cars))
        rows = np.append(instance.steps[used], steps + np.arange(len(costs)))
        columns = np.append(self._owners[used], np.arange(len(costs)))
        matrix = sparse.csc_array((np.append(schedule[used], np.ones(len(costs))), (rows, columns)))
        self._master.add_columns(costs[cars], matrix[:, cars])
        return len(cars)

    def improve(self) -> bool:
        """One round. False when no better tolls exist, or the time is up."""
        if not self._master.solve(self._watch):
            return False
        self._solved, self.mixed_cost = len(self._offers), self._master.cost
        theirs = (-self._master.duals[: len(self.tolls)]).clip(0, self._penalty)
        for steadiness in (STEADINESS, 0.0):
            schedule = self.try_tolls(steadiness * self.tolls + (1 - steadiness) * theirs)
            if schedule is not None and self.offer(schedule, only_better=True):
                return True
        return False

    def mix(self, random: np.random.Generator | None = None) -> Vector | None:
        """The master's schedule. With `random`, each car takes one of its parts, by their weights."""
        if not self._solved:
            return None
        parts, cars = zip(*self._offers[: self._solved], strict=True)
        weights, owners = self._master.values[len(self.tolls) :].clip(0), np.concatenate(cars)
        if random:
            draws, best = weights / random.exponential(size=len(weights)), np.zeros(len(self.instance.cars))
            np.maximum.at(best, owners, draws)
            weights = (draws == best[owners]).astype(float)
        return sparse.vstack(parts).T @ weights


def penalty_for(instance: Instance) -> float:
    """On a kWh past the grid limit: far above any toll, unless the problem is on the edge of having no plan."""
    return 50 * float(np.abs(instance.prices).max()) or 1.0


def quick_bound(instance: Instance) -> float:
    """Each car takes its cheapest steps at its highest rate. It holds when there is no time for a better one."""
    bound = 0.0
    for car in instance.cars:
        order = np.argsort(instance.prices[car.stay])
        prices, drawn = (
            instance.prices[car.stay][order],
            np.minimum(instance.limits[car.stay][order], car.outer.y.max()),
        )
        goal = max(car.need, min(car.top, drawn[prices < 0].sum()))
        bound += float(prices @ np.diff(np.minimum(np.cumsum(drawn), goal), prepend=0))
    return bound


def seek_bound(instance: Instance, monitor: Monitor, seconds: float) -> None:
    """For a method that has no bound of its own."""
    part = monitor.part(seconds, lambda point: monitor.record(bound=point.bound))
    market = Market(instance, penalty_for(instance), part)
    market.offer_at(market.tolls)
    if rough := rough_plan(instance, penalty_for(instance), part):
        market.offer_at(rough[1])
        market.offer(instance.tracked(rough[0]))
    while market.improve() and market.mixed_cost - market.bound > 1e-4 * abs(market.bound):
        continue


def rough_plan(instance: Instance, penalty: float, monitor: Monitor) -> tuple[Vector, Vector] | None:
    """A first schedule and its tolls, as if each car always charged at its mean rate."""
    rates = []
    for car in instance.cars:
        taken = car.follow(instance.limits[car.stay], max(car.need, car.top / 2))
        rates.append(min(taken.max(), taken.sum() / max(np.count_nonzero(taken) - 0.5, 0.5)) + TOLERANCE)
    model, owners = Model(), instance.spread(np.arange(len(instance.cars))).astype(int)
    energy = model.add_variables(instance.prices[instance.steps], upper=instance.spread(rates))
    grid = model.add_rows(len(instance.limits), instance.limits)
    model.put(grid[instance.steps], energy, 1)
    model.put(grid, model.add_variables(np.full(len(grid), penalty), upper=np.inf), -1)
    totals = model.add_rows(len(rates), [car.top for car in instance.cars], equal=True)
    model.put(totals[owners], energy, 1)
    model.put(totals, model.add_variables(np.zeros(len(rates)), upper=[c.top - c.need for c in instance.cars]), 1)
    linear = Linear(model, price_scale(instance.prices))
    return (linear.values[energy], (-linear.duals[grid]).clip(0)) if linear.solve(monitor) else None
