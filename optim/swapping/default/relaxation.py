"""The relaxation of an instance within limits on its sites: its values, and the Lagrangian bound of its prices."""

import copy
import math
from typing import NamedTuple

import numpy as np

from optim.common.monitor import Monitor
from optim.swapping.default.pdhg import (
    CLOSED,
    LEAST,
    MODULES,
    MOST,
    OPEN,
    OPENED,
    SCRATCH_ROWS,
    Arrays,
    Float32s,
    Point,
    Run,
    Scratch,
    advance,
    revenues,
)
from optim.swapping.default.simd import WIDTH
from optim.swapping.design import Design, place
from optim.swapping.instance import Floats, Indices, Instance, Mask

# Cells that are stepped through between two looks at the clock, but in no fewer steps than the second figure.
MOST_WORK = 200_000_000
FEWEST_STEPS_AT_ONCE = 10
# `converge` restarts the steps after runs that grow by half, from the first length to the second.
FIRST_RUN = 50
LONGEST_RUN = 800
# The primal weight follows the rider's price, which may start near 0. So it may fall only by this factor.
MOST_WEIGHT_FALL = 4
# The cost settles later than the bound, so it may be this many tolerances away.
COST_SLACK = 3


class ElasticTarget(NamedTuple):
    """Each rider short of `riders` costs `penalty`, and each one beyond earns `reward`."""

    riders: float
    reward: float = 0.0
    penalty: float = np.inf

    @property
    def hard(self) -> bool:
        return self.penalty == np.inf

    def value(self, design: Design) -> float:
        """A design's cost, with its penalty or less its reward."""
        beyond = design.served - self.riders
        return design.cost - (self.reward * max(beyond, 0) if design.reaches(self.riders) else self.penalty * beyond)


class Relaxation:
    """A point that steps move towards the optimum, and the `limits` that a dive or a branch has set on each site."""

    def __init__(self, instance: Instance, target: ElasticTarget, price: float) -> None:
        """`price` is a guess at what one more rider costs."""
        self.instance = instance
        self.target = target
        self.primal_weight = price
        passing = instance.passing @ instance.demand
        self._arrays = _as_arrays(instance, passing)
        most_modules = instance.modules_for(passing)
        self.limits = np.column_stack([instance.existing > 0, np.zeros(instance.site_count), most_modules])
        self.close((instance.slots(most_modules) == 0) | ~passing.any(axis=1))
        links, routes, sites = len(instance.site), len(instance.demand), instance.site_count
        self.frozen_routes = np.zeros(routes, bool)  # whose prices stay as they are
        self.point = Point(
            sent=self._zeros(links),
            link_price=self._zeros(links),
            route_price=self._zeros(routes),
            slot_price=self._zeros(sites),
            built=np.zeros((sites, 2)),
            rider_price=np.array([min(max(price, target.reward), target.penalty)]),
        )

    def _zeros(self, rows: int) -> Float32s:
        return np.zeros((rows, self._arrays.demand.shape[1]), np.float32)

    @property
    def may_open(self) -> Mask:
        return self.limits[:, MOST] != CLOSED

    @property
    def undecided(self) -> Mask:
        """The sites that may be open or closed."""
        return (self.limits[:, OPEN] == 0) & self.may_open

    @property
    def unsized(self) -> Indices:
        """The sites that may still have more or fewer modules."""
        return np.flatnonzero(self.limits[:, LEAST] < self.limits[:, MOST])

    @property
    def opened(self) -> Floats:
        return np.where(self.may_open, self.point.built[:, OPENED], 0.0)

    @property
    def modules(self) -> Floats:
        return np.where(self.may_open, self.point.built[:, MODULES], 0.0)

    @property
    def price(self) -> float:
        """What one more rider costs."""
        return float(self.point.rider_price[0])

    @property
    def cost(self) -> float:
        return float(self.instance.build_cost @ self.opened + self.instance.module_cost @ self.modules)

    def copy(self) -> "Relaxation":
        twin = copy.copy(self)
        twin.point = self._copied_point()
        twin.limits = self.limits.copy()
        return twin

    def _copied_point(self) -> Point:
        return Point._make(values.copy() for values in self.point)

    def with_prices_times(self, factor: float) -> "Relaxation":
        twin = copy.copy(self)
        twin.point = self.point._replace(
            route_price=self.point.route_price * np.float32(factor),
            slot_price=self.point.slot_price * np.float32(factor),
            rider_price=self.point.rider_price * factor,
        )
        return twin

    def start_from(self, whole: "Relaxation", sites: Indices, link: Indices) -> None:
        """Copy the point of `whole` at its `sites`. `link` says which link here stands for each of theirs."""
        links = whole.instance.links_of(sites)
        self.point.sent[link] = whole.point.sent[links]
        self.point.link_price[link] = whole.point.link_price[links]
        self.point.route_price[self.instance.route[link]] = whole.point.route_price[whole.instance.route[links]]
        self.point.slot_price[:] = whole.point.slot_price[sites]
        self.point.built[:] = whole.point.built[sites]

    def close(self, sites: Indices | Mask | int) -> None:
        self.limits[sites, MOST] = CLOSED

    def open(self, sites: Indices | int, least_modules: float = 1) -> None:
        self.limits[sites, OPEN] = 1
        self.limits[sites, LEAST] = least_modules

    def fix(self, sites: Indices, modules: Floats) -> None:
        """Give these sites just these modules. A new one with none is closed."""
        used = (modules > 0) | (self.instance.existing[sites] > 0)
        self.limits[sites] = np.column_stack([used, modules, np.where(used, modules, CLOSED)])

    def advance(self, steps: int, monitor: Monitor | None = None) -> None:
        """Take one run of steps from the point. If the time runs out, one last step leaves it fit to read."""
        instance = self.instance
        live = self.may_open[instance.site]
        at_once = max(MOST_WORK // (int(live.sum()) * instance.periods + 1), FEWEST_STEPS_AT_ONCE)
        route_links = np.bincount(instance.route[live], minlength=len(instance.demand)).clip(min=1)
        run = Run(
            steps=steps,
            target=float(self.target.riders),
            lowest_price=float(self.target.reward),
            highest_price=float(self.target.penalty),
            primal_weight=float(self.primal_weight),
            route_step=np.where(self.frozen_routes, 0.0, 1 / route_links),
        )
        scratch = Scratch(self._zeros(len(instance.demand)), self._zeros(SCRATCH_ROWS), np.zeros(instance.site_count))
        anchor = self._copied_point()
        done = 0
        while done < run.steps:
            if monitor and monitor.remaining <= 0:
                run = run._replace(steps=done + 1)
            stop = min(done + at_once, run.steps)
            advance(self._arrays, self.limits, self.point, anchor, run, done, stop, scratch)
            done = stop
        self.point.route_price[self.frozen_routes] = anchor.route_price[self.frozen_routes]  # rounding moves them

    def converge(self, monitor: Monitor, tolerance: float, most_steps: int) -> float:
        """Step until the bound and the cost agree and stay, within the share `tolerance`. Returns the best bound."""
        lowest_weight = self.primal_weight / MOST_WEIGHT_FALL
        best = -np.inf
        steps = FIRST_RUN
        done = 0
        while True:
            self.advance(steps, monitor)
            done += steps
            bound = self.bound()
            change = abs(bound - best)
            best = max(best, bound)
            self.primal_weight = max(np.sqrt(self.primal_weight * self.price), lowest_weight)
            monitor.record(bound=best)
            converged = max(change, abs(self.cost - bound) / COST_SLACK) <= tolerance * abs(best)
            if converged or done >= most_steps or monitor.remaining <= 0:
                return best
            steps = min(steps + steps // 2, LONGEST_RUN)

    def reduced_costs(self) -> Floats:
        """What each station loses at these prices if it is open, at its best size."""
        instance, limits = self.instance, self.limits
        slot_price = self.point.slot_price[:, : instance.periods].astype(float)
        swap_worth = self.price - slot_price @ instance.holding
        gains = np.zeros(instance.site_count)
        revenues(self._arrays, instance.demand, swap_worth, self.point.route_price, gains)
        rent = slot_price.sum(axis=1)
        net_module_cost = instance.module_cost - rent * instance.module_slots
        fewest_modules = np.maximum(limits[:, LEAST], np.where(instance.existing == 0, 1, 0))
        sized = np.minimum(net_module_cost * fewest_modules, net_module_cost * limits[:, MOST])
        return instance.build_cost + sized - rent * instance.existing - gains

    def bound(self) -> float:
        """No design within the limits has a lower value. It holds for any prices, however far they have come."""
        losses = self.reduced_costs()
        losses = np.where(self.limits[:, OPEN] > 0, losses, losses.clip(max=0))[self.may_open]
        riders = np.vdot(self.instance.demand, self.point.route_price[:, : self.instance.periods])
        return float(self.price * self.target.riders - riders + losses.sum())

    def design(self, modules: Floats) -> Design:
        """A design with at most these modules, that sends riders as the point does, as far as they fit."""
        instance = self.instance
        wanted = self.point.sent[:, : instance.periods] * instance.demand[instance.route] * instance.share[:, None]
        return place(instance, modules, wanted)


def _as_arrays(instance: Instance, passing: Floats) -> Arrays:
    """`passing` is by site and period: the riders who would come if all were sent."""
    held = passing @ instance.holding.T
    peak = held.max(axis=1) / 2 + 1e-9
    riders = passing.sum(axis=1) + 1e-9
    return Arrays(
        demand=_padded(instance.demand),
        first_link=instance.first_link,
        route=instance.route,
        share=instance.share,
        sites=np.column_stack(
            [instance.build_cost, instance.module_cost, instance.module_slots, instance.existing, riders, peak]
        ),
        slot_step=_padded(1 / (held + peak[:, None])),
        periods=instance.periods,
        blocked=instance.blocked,
        cyclic=instance.cyclic,
    )


def _padded(values: Floats) -> Float32s:
    padded = np.zeros((len(values), math.ceil(values.shape[1] / WIDTH) * WIDTH), np.float32)
    padded[:, : values.shape[1]] = values
    return padded
