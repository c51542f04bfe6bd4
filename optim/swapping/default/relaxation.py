"""The relaxation of a market within limits on its sites: its values, and the bound that its prices prove."""

import copy
from typing import NamedTuple

import numpy as np

from optim.common.monitor import Monitor
from optim.swapping.default.pdhg import LEAST, MOST, OPEN, Arrays, Point, Singles, advance, takings
from optim.swapping.default.simd import WIDTH
from optim.swapping.design import Design, place
from optim.swapping.instance import Floats, Indices, Instance

# Cells that are stepped through between two looks at the clock.
MOST_WORK = 200_000_000


class Goal(NamedTuple):
    """Each rider short of the target costs `penalty`, and each one beyond it earns `reward`."""

    target: float
    reward: float = 0.0
    penalty: float = np.inf

    @property
    def firm(self) -> bool:
        return self.penalty == np.inf

    def value(self, design: Design) -> float:
        beyond = design.served - self.target
        return design.cost - (self.reward * max(beyond, 0) if design.reaches(self.target) else self.penalty * beyond)


class Relaxation:
    def __init__(self, instance: Instance, goal: Goal, price: float) -> None:
        """`price` is a guess at what one more rider costs."""
        self.instance, self.goal, self.pace = instance, goal, price
        passing = instance.passing @ instance.demand
        held = passing @ instance.holding.T
        peak = held.max(axis=1) / 2 + 1e-9
        figures = (instance.build_cost, instance.module_cost, instance.module_slots, instance.existing)
        self._arrays = Arrays(
            _padded(instance.demand),
            instance.first_link,
            instance.route,
            instance.share,
            np.column_stack([*figures, passing.sum(axis=1) + 1e-9, peak]),
            _padded(1 / (held + peak[:, None])),
            instance.periods,
            instance.blocked,
            instance.cyclic,
        )
        self.limits = np.column_stack([instance.existing > 0, np.zeros(len(peak)), instance.modules_for(passing)])
        self.limits[(instance.slots(self.limits[:, MOST]) == 0) | ~passing.any(axis=1), MOST] = -1
        links, routes, sites = len(instance.site), len(instance.demand), instance.site_count
        self.held_routes = np.zeros(routes, bool)  # whose prices stay as they are
        self.point = Point(
            self._zeros(links),
            self._zeros(links),
            self._zeros(routes),
            self._zeros(sites),
            np.zeros((sites, 2)),
            np.array([min(max(price, goal.reward), goal.penalty)]),
        )

    def _zeros(self, rows: int) -> Singles:
        return np.zeros((rows, self._arrays.demand.shape[1]), np.float32)

    @property
    def opened(self) -> Floats:
        return np.where(self.limits[:, MOST] < 0, 0.0, self.point.built[:, 0])

    @property
    def modules(self) -> Floats:
        return np.where(self.limits[:, MOST] < 0, 0.0, self.point.built[:, 1])

    @property
    def price(self) -> float:
        return float(self.point.rider_price[0])

    @property
    def cost(self) -> float:
        return float(self.instance.build_cost @ self.opened + self.instance.module_cost @ self.modules)

    def copy(self) -> "Relaxation":
        twin = copy.copy(self)
        twin.point, twin.limits = self._copied_point(), self.limits.copy()
        return twin

    def _copied_point(self) -> Point:
        return Point._make(values.copy() for values in self.point)

    def with_prices_times(self, factor: float) -> "Relaxation":
        twin, point = copy.copy(self), self.point
        twin.point = point._replace(
            route_price=point.route_price * np.float32(factor),
            slot_price=point.slot_price * np.float32(factor),
            rider_price=point.rider_price * factor,
        )
        return twin

    def start_from(self, whole: "Relaxation", sites: Indices, link: Indices) -> None:
        """This market is that one's `sites`, and `link` says which of its links stands for each of theirs."""
        links = whole.instance.links_of(sites)
        self.point.sent[link], self.point.tie_price[link] = whole.point.sent[links], whole.point.tie_price[links]
        self.point.route_price[self.instance.route[link]] = whole.point.route_price[whole.instance.route[links]]
        self.point.slot_price[:], self.point.built[:] = whole.point.slot_price[sites], whole.point.built[sites]

    def fix(self, sites: Indices, modules: Floats) -> None:
        used = (modules > 0) | (self.instance.existing[sites] > 0)
        self.limits[sites] = np.column_stack([used, modules, np.where(used, modules, -1)])

    def advance(self, steps: int, monitor: Monitor | None = None) -> None:
        instance, anchor = self.instance, self._copied_point()
        live = self.limits[instance.site, MOST] >= 0
        at_once = max(MOST_WORK // (int(live.sum()) * instance.periods + 1), 10)
        route_step = ~self.held_routes / np.bincount(instance.route[live], minlength=len(instance.demand)).clip(min=1)
        spare = (self._zeros(len(instance.demand)), self._zeros(4), np.zeros(instance.site_count))
        goal, done = (float(self.goal.target), float(self.goal.reward), float(self.goal.penalty)), 0
        while done < steps:
            steps = done + 1 if monitor and monitor.remaining <= 0 else steps
            span = (done, min(done + at_once, steps), steps)
            advance(self._arrays, self.limits, self.point, anchor, goal, float(self.pace), span, route_step, spare)
            done = span[1]
        self.point.route_price[self.held_routes] = anchor.route_price[self.held_routes]  # rounding moves them

    def converge(self, monitor: Monitor, tolerance: float, most_steps: int) -> float:
        """Until the bound and the cost agree and stay, within this share. Returns the best bound."""
        best, steps, done, lowest_pace = -np.inf, 50, 0, self.pace / 4
        while True:
            self.advance(steps, monitor)
            before, bound = best, self.bound()
            best, done, steps = max(best, bound), done + steps, min(steps + steps // 2, 800)
            self.pace = max(np.sqrt(self.pace * self.price), lowest_pace)
            monitor.record(bound=best)
            settled = max(abs(bound - before), abs(self.cost - bound) / 3) <= tolerance * abs(best)
            if settled or done >= most_steps or monitor.remaining <= 0:
                return best

    def opening_costs(self) -> Floats:
        """What each station loses at these prices if it is open, at its best size."""
        instance, limits = self.instance, self.limits
        slot_price, gains = self.point.slot_price[:, : instance.periods].astype(float), np.zeros(instance.site_count)
        takings(
            self._arrays, instance.demand, self.price - slot_price @ instance.holding, self.point.route_price, gains
        )
        rent = slot_price.sum(axis=1)
        net = instance.module_cost - rent * instance.module_slots
        sized = np.minimum(net * np.maximum(limits[:, LEAST], instance.existing == 0), net * limits[:, MOST])
        return instance.build_cost + sized - rent * instance.existing - gains

    def bound(self) -> float:
        """No design within the limits has a lower value. It holds for any prices, however far they have come."""
        losses = self.opening_costs()
        losses = np.where(self.limits[:, OPEN] > 0, losses, losses.clip(max=0))[self.limits[:, MOST] >= 0]
        riders = np.vdot(self.instance.demand, self.point.route_price[:, : self.instance.periods])
        return float(self.price * self.goal.target - riders + losses.sum())

    def design(self, modules: Floats) -> Design:
        instance = self.instance
        wanted = self.point.sent[:, : instance.periods] * instance.demand[instance.route] * instance.share[:, None]
        return place(instance, modules, wanted)


def _padded(values: Floats) -> Singles:
    padded = np.zeros((len(values), -(-values.shape[1] // WIDTH) * WIDTH), np.float32)
    padded[:, : values.shape[1]] = values
    return padded
