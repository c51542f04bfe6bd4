"""Siting with capacities when sites may be partly open: a bound, and a guide to good plans.

It is solved only roughly, by gradient steps that cost one pass over the links each. The bound holds
wherever they stop, and a similar problem can go on from the same point.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from optim.siting.default.capacitated.pdhg import Columns, FlatNetwork, Point, Scratch, Unsigned, advance, earnings
from optim.siting.flow.network import Network, offsets, owners, restrict, starts
from optim.siting.instance import Floats, Indices, Mask

# The steps circle the optimum, so each round of them ends at their mean.
STEPS = 32
# How far shares move, against prices.
BALANCE = 3.0
# A site that few can reach still answers to the budget, so no column weighs less than this share of the typical one.
LEAST_WEIGHT = 0.1


@dataclass(frozen=True, eq=False)
class MasterProblem:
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
class DualBound:
    """What the prices of one point prove."""

    bound: float
    constant: float  # no plan is worth more than this and what its columns earn
    earned: Floats  # by column: what it adds at the point's prices, net of running costs
    reduced_cost: Floats  # the same, net of its rows' prices. Going against its sign lowers the bound by as much


class Relaxation:
    """The steps and bounds of one network. A point is one vector, so that nodes can copy and average it."""

    def __init__(self, network: Network, master: MasterProblem) -> None:
        self.network = network
        self.master = master
        self.trips = _flatten(network, master.site_count)
        self.columns = _columns(master, network.potential_load(master.site_count))
        links, stops, rungs = network.link_count, len(network.link_start) - 1, int(network.rung_start[-1])
        sites, rows = master.site_count, len(master.limits)
        # Where each of a point's fields begins in its vector.
        self._starts = starts(np.array([links, links, stops, rungs, len(master.worth), sites, rows]))
        self._scratch = Scratch(
            opened=np.zeros(sites),
            unused=np.zeros(sites),
            link_income=np.zeros(sites),
            allowed=np.zeros(sites),
            gain=np.zeros(rungs),
            reached=np.zeros(rungs),
            activity=np.zeros(rows),
        )
        self._link_gains = np.zeros(links)

    def view(self, vector: Floats) -> Point:
        return Point._make(vector[start:end] for start, end in pairwise(self._starts))

    def origin(self) -> Floats:
        """The point to start from: all 0, with each level's worth split evenly."""
        trips = self.trips
        vector = np.zeros(self._starts[-1])
        self.view(vector).split[self._level_rungs] = np.repeat(trips.height / trips.stop_count, trips.stop_count)
        return vector

    def improve(self, vector: Floats, lower: Floats, upper: Floats) -> DualBound:
        """Take one round of steps, in place, with each column between its limits."""
        at = self.view(vector)
        np.clip(at.taken, lower, upper, out=at.taken)
        total = np.zeros(len(vector))
        advance(self.trips, self.columns, at, vector, total, lower, upper, STEPS, BALANCE, self._scratch)
        np.multiply(total, 1 / STEPS, out=vector)

        earned = np.zeros(len(lower))
        constant = earnings(self.trips, self.columns, at, upper, self._scratch.gain, self._link_gains, earned)
        earned += self.master.worth
        # A single plan keeps to its rows, so their prices could only loosen its bound.
        row_price = at.row_price if (lower < upper).any() else np.zeros_like(at.row_price)
        reduced_cost = earned - self.master.by_column @ row_price
        best_columns = np.where(reduced_cost > 0, upper, lower)
        bound = float(constant + row_price @ self.master.limits + reduced_cost @ best_columns)
        return DualBound(bound, constant, earned, reduced_cost)

    def restricted(self, upper: Floats) -> tuple["Relaxation", Mask]:
        """The relaxation over the sites that may still open, and which entries of a vector it keeps."""
        sites = np.bincount(self.master.site, upper[: len(self.master.site)], self.master.site_count) > 0
        network, kept = restrict(self.network, sites)
        entries = np.ones(self._starts[-1], dtype=bool)
        of_network = np.concatenate([kept.links, kept.links, kept.stops, kept.rungs])
        entries[: len(of_network)] = of_network
        return Relaxation(network, self.master), entries

    def feasible_value(self, vector: Floats, taken: Mask) -> float:
        """A value that the plan reaches at least: that of the point's shares, cut back to what is possible."""
        trips, master = self.trips, self.master
        share = self.view(vector).share
        if len(share) == 0:
            return float(master.worth @ taken)
        stop = self.network.link_stop
        share = share / np.bincount(stop, share).clip(min=1)[stop]
        capacity = np.bincount(master.site, master.capacity * taken[: len(master.site)], master.site_count)
        loads = np.bincount(trips.link_site, share * trips.link_demand, master.site_count)
        share *= (np.minimum(capacity, loads) / loads.clip(min=1e-300))[trips.link_site]
        running = np.append(0.0, np.bincount(trips.link_rung, share, len(trips.continues)).cumsum())
        reached = running[1:] - running[self.network.rung_start[owners(self.network.rung_start)]]
        served = np.minimum.reduceat(reached[self._level_rungs], starts(trips.stop_count)[:-1])
        return float(served @ (trips.height * trips.level_demand) + master.worth @ taken)

    @cached_property
    def _level_rungs(self) -> Indices:
        """The rungs, level by level."""
        start = starts(self.trips.stop_count)
        level = owners(start)
        return self.trips.first_rung[level] + offsets(start) * self.trips.stride[level]


def _unsigned(indices: np.ndarray) -> Unsigned:
    return indices.astype(np.uint32)


def _flatten(network: Network, site_count: int) -> FlatNetwork:
    """Each step is about 1 over the number of terms that its variable meets, which keeps the method stable."""
    stop_trip, link_stop, level_trip = network.stop_trip, network.link_stop, owners(network.level_start)
    level_count, stop_count = np.diff(network.level_start), np.diff(network.stop_start)
    link_trip = stop_trip[link_stop]
    link_rung = network.rung_start[link_stop] + network.rank
    link_demand = network.demand[link_trip]
    # A link meets its own price, its stop's and its site's, and the splits of its levels if its trip has several stops.
    link_terms = 3 + np.where(stop_count[link_trip] > 1, level_count[link_trip] - network.rank, 0)
    below = np.append(network.rating[1:], 0.0)
    below[network.level_start[1:] - 1] = 0.0
    first_rung = network.rung_start[network.stop_start[level_trip]] + offsets(network.level_start)
    widest = np.maximum.reduceat(np.diff(network.link_start), network.stop_start[:-1])
    order = np.argsort(stop_count[level_trip].clip(max=3).astype(np.int8), kind="stable")
    trip = level_trip[order]
    by_site = np.argsort(network.site.astype(np.uint16), kind="stable")  # short numbers sort in linear time
    return FlatNetwork(
        link_site=_unsigned(network.site),
        link_rung=_unsigned(link_rung),
        link_demand=link_demand,
        link_step=1 / link_terms,
        continues=(offsets(network.rung_start) > 0).astype(np.float64),
        last_rung=_unsigned(network.rung_start[1:] - 1),
        stop_demand=network.demand[stop_trip],
        stop_step=1 / np.diff(network.link_start),
        first_rung=_unsigned(first_rung[order]),
        stride=_unsigned(level_count[trip]),
        stop_count=_unsigned(stop_count[trip]),
        height=(network.rating - below[: len(order)])[order],
        level_demand=network.demand[trip],
        level_step=1 / widest[trip],
        singles=int((stop_count[trip] == 1).sum()),
        pairs=int((stop_count[trip] == 2).sum()),
        site_start=_unsigned(starts(np.bincount(network.site, minlength=site_count))),
        site_rungs=_unsigned(link_rung[by_site]),
        site_demands=link_demand[by_site],
    )


def _columns(master: MasterProblem, potential_load: Floats) -> Columns:
    rows = master.rows
    options = len(master.site)
    typical = float(potential_load[master.site].mean()) if potential_load.any() else 1.0
    weight = np.full(len(master.worth), typical)
    weight[:options] = np.maximum(potential_load[master.site] + master.capacity, LEAST_WEIGHT * typical)
    column, size = owners(rows.indptr), np.abs(rows.data)
    mass = np.bincount(rows.indices, size, len(master.limits)).clip(min=1e-12)
    row_weight = np.bincount(rows.indices, weight[column], len(master.limits)) / mass
    sizes = np.bincount(master.site, minlength=master.site_count)
    weight[:options] *= sizes[master.site]
    site_capacity = np.bincount(master.site, master.capacity, master.site_count)
    return Columns(
        site=_unsigned(master.site),
        capacity=master.capacity,
        worth=master.worth,
        start=_unsigned(rows.indptr),
        row=_unsigned(rows.indices),
        coefficient=rows.data,
        limits=master.limits,
        step=1 / (weight + np.bincount(column, size * row_weight[rows.indices], len(weight))),
        row_step=row_weight / mass,
        price_step=1 / (potential_load + site_capacity).clip(min=1e-9 * typical),
    )
