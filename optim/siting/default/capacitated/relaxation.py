"""Siting with capacities when sites may be partly open: a bound, and a guide to good plans.

It is solved only roughly, by gradient steps that cost one pass over the links each. The bound holds
wherever they stop, and a similar problem can go on from the same point.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from optim.siting.default.capacitated.pdhg import Columns, Places, Point, Trips, advance, earnings
from optim.siting.flow.network import Network, narrow, offsets, owners, starts
from optim.siting.instance import Floats, Indices, Mask

# The steps circle the optimum, so each round of them ends at their mean.
STEPS = 32
# How far shares move, against prices.
BALANCE = 3.0


@dataclass(frozen=True, eq=False)
class Menu:
    """The decisions, with values in ratings and the budgets among the rows."""

    site_count: int
    site: Indices  # by option
    capacity: Floats
    worth: Floats  # by column
    rows: sparse.csc_array
    limits: Floats

    @cached_property
    def by_column(self) -> sparse.csr_array:
        return self.rows.T


@dataclass(frozen=True, eq=False)
class Reading:
    bound: float
    rest: float  # no plan is worth more than this and what its columns earn
    earned: Floats  # by column: what it adds at the point's prices, net of running costs
    margin: Floats  # the same, net of its rows' prices. Going against its sign lowers the bound by as much


class Relaxation:
    def __init__(self, network: Network, menu: Menu) -> None:
        self.network, self.menu = network, menu
        self.trips = _flatten(network, menu.site_count)
        self.columns = _columns(menu, network.reach(menu.site_count))
        links, stops, rungs = len(network.site), len(network.link_start) - 1, int(network.rung_start[-1])
        self._ends = starts(np.array([links, links, stops, rungs, len(menu.worth), menu.site_count, len(menu.limits)]))
        self._scratch = np.zeros((4, menu.site_count)), np.zeros((2, rungs)), np.zeros(len(menu.limits))
        self._by_link = np.zeros(links)

    def view(self, vector: Floats) -> Point:
        return Point(*(vector[self._ends[part] : self._ends[part + 1]] for part in range(len(Point._fields))))

    def origin(self) -> Floats:
        vector, trips = np.zeros(self._ends[-1]), self.trips
        self.view(vector).split[self._level_rungs] = np.repeat(trips.height / trips.stop_count, trips.stop_count)
        return vector

    def improve(self, vector: Floats, lower: Floats, upper: Floats) -> Reading:
        """One round of steps, in place, with each column held between its bounds."""
        total, at = np.zeros(len(vector)), self.view(vector)
        np.clip(at.taken, lower, upper, out=at.taken)
        advance(self.trips, self.columns, at, vector, total, lower, upper, STEPS, BALANCE, *self._scratch)
        np.multiply(total, 1 / STEPS, out=vector)
        earned = np.zeros(len(lower))
        rest = earnings(self.trips, self.columns, at, upper, self._scratch[1][0], self._by_link, earned)
        earned += self.menu.worth
        row_price = at.row_price * (lower < upper).any()
        margin = earned - self.menu.by_column @ row_price
        return Reading(
            float(rest + row_price @ self.menu.limits + margin @ np.where(margin > 0, upper, lower)),
            rest,
            earned,
            margin,
        )

    def narrowed(self, upper: Floats) -> tuple["Relaxation", Mask]:
        """Over the sites that may still open, and which entries of a vector it keeps."""
        sites = np.bincount(self.menu.site, upper[: len(self.menu.site)], self.menu.site_count) > 0
        network, kept = narrow(self.network, sites)
        rest = np.ones(self._ends[-1] - self._ends[4], dtype=bool)
        return Relaxation(network, self.menu), np.concatenate([kept.links, kept.links, kept.stops, kept.rungs, rest])

    def sure_value(self, vector: Floats, taken: Mask) -> float:
        """A value that the plan reaches at least: that of the point's shares, cut back to what is possible."""
        trips, menu, share = self.trips, self.menu, self.view(vector).share
        if len(share) == 0:
            return float(menu.worth @ taken)
        stop = self.network.link_stop
        share = share / np.bincount(stop, share).clip(min=1)[stop]
        capacity = np.bincount(menu.site, menu.capacity * taken[: len(menu.site)], menu.site_count)
        loads = np.bincount(trips.link_site, share * trips.link_demand, menu.site_count)
        share *= (np.minimum(capacity, loads) / loads.clip(min=1e-300))[trips.link_site]
        running = np.append(0.0, np.bincount(trips.link_rung, share, len(trips.continues)).cumsum())
        reached = running[1:] - running[self.network.rung_start[owners(self.network.rung_start)]]
        served = np.minimum.reduceat(reached[self._level_rungs], starts(trips.stop_count)[:-1])
        return float(served @ (trips.height * trips.level_demand) + menu.worth @ taken)

    @cached_property
    def _level_rungs(self) -> Indices:
        """The rungs, level by level."""
        start = starts(self.trips.stop_count)
        level = owners(start)
        return self.trips.first_rung[level] + offsets(start) * self.trips.stride[level]


def _places(indices: np.ndarray) -> Places:
    return indices.astype(np.uint32)


def _flatten(network: Network, site_count: int) -> Trips:
    """Each step is about 1 over the number of terms that its variable meets, which keeps the method stable."""
    stop_trip, link_stop, level_trip = network.stop_trip, network.link_stop, owners(network.level_start)
    link_trip, level_count, stop_count = stop_trip[link_stop], np.diff(network.level_start), np.diff(network.stop_start)
    link_rung, link_demand = network.rung_start[link_stop] + network.rank, network.demand[link_trip]
    below = np.append(network.rating[1:], 0.0)
    below[network.level_start[1:] - 1] = 0.0
    first_rung = network.rung_start[network.stop_start[level_trip]] + offsets(network.level_start)
    widest = np.maximum.reduceat(np.diff(network.link_start), network.stop_start[:-1])
    order = np.argsort(stop_count[level_trip].clip(max=3).astype(np.int8), kind="stable")
    trip = level_trip[order]
    by_site = np.argsort(network.site.astype(np.uint16), kind="stable")  # short numbers sort in linear time
    return Trips(
        link_site=_places(network.site),
        link_rung=_places(link_rung),
        link_demand=link_demand,
        link_step=1 / (3 + (stop_count[link_trip] > 1) * (level_count[link_trip] - network.rank)),
        continues=(offsets(network.rung_start) > 0).astype(np.float64),
        last_rung=_places(network.rung_start[1:] - 1),
        stop_demand=network.demand[stop_trip],
        stop_step=1 / np.diff(network.link_start),
        first_rung=_places(first_rung[order]),
        stride=_places(level_count[trip]),
        stop_count=_places(stop_count[trip]),
        height=(network.rating - below[: len(order)])[order],
        level_demand=network.demand[trip],
        level_step=1 / widest[trip],
        singles=int((stop_count[trip] == 1).sum()),
        pairs=int((stop_count[trip] == 2).sum()),
        site_start=_places(starts(np.bincount(network.site, minlength=site_count))),
        site_rungs=_places(link_rung[by_site]),
        site_demands=link_demand[by_site],
    )


def _columns(menu: Menu, reach: Floats) -> Columns:
    rows, options = menu.rows, len(menu.site)
    # A site that few can reach still answers to the budget, so no column weighs next to nothing.
    typical = float(reach[menu.site].mean()) if reach.any() else 1.0
    weight = np.full(len(menu.worth), typical)
    weight[:options] = np.maximum(reach[menu.site] + menu.capacity, 0.1 * typical)
    column, size = owners(rows.indptr), np.abs(rows.data)
    mass = np.bincount(rows.indices, size, len(menu.limits)).clip(min=1e-12)
    row_weight = np.bincount(rows.indices, weight[column], len(menu.limits)) / mass
    sizes = np.bincount(menu.site, minlength=menu.site_count)
    weight[:options] *= sizes[menu.site]
    return Columns(
        site=_places(menu.site),
        capacity=menu.capacity,
        worth=menu.worth,
        start=_places(rows.indptr),
        row=_places(rows.indices),
        coefficient=rows.data,
        limits=menu.limits,
        step=1 / (weight + np.bincount(column, size * row_weight[rows.indices], len(weight))),
        row_step=row_weight / mass,
        price_step=1 / (reach + np.bincount(menu.site, menu.capacity, menu.site_count)).clip(min=1e-9 * typical),
    )
