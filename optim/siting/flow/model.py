"""The assignment of uses to sites, as a small linear model.

A use served at some level draws, at each stop, on the pool of sites that reach that level. Few pools
are distinct, so sites supply pools and not trips. A pool is a smaller pool and the sites beyond it.
"""

from dataclasses import dataclass

import numpy as np

from optim.linear.model import Model
from optim.siting.flow.network import Network, hash_each, offsets, owners, running_sums, starts
from optim.siting.instance import Floats, Indices


@dataclass(frozen=True, eq=False)
class Flows:
    """Where the parts of the assignment stand in a model. Uses are counted in `unit`s."""

    unit: float
    served: Indices  # a column for each level: the uses served at just that rating
    supply: Indices  # a column for each site that a pool adds
    supply_site: Indices
    supply_pool: Indices
    smaller: Indices  # by pool, or -1
    rung_pool: Indices
    rung_level: Indices
    capacity_rows: Indices  # by site

    def loads(self, values: Floats) -> Floats:
        supplied = self.unit * values[self.supply].clip(min=0)
        return np.bincount(self.supply_site, supplied, len(self.capacity_rows)).astype(np.float64)


def add_flows(model: Model, network: Network, prize: float, capacity: Floats, sizes: Floats) -> Flows:
    """Add the assignment of uses to sites to a model, and say where its parts stand.

    `capacity` must be finite. A model that chooses sites gives 0, and adds its own terms to those rows.
    `sizes` are the capacities that the sites can have.
    """
    typical_capacity = np.quantile(sizes[sizes > 0], 0.5, method="lower") if sizes.any() else np.inf
    # The solver's tolerances are absolute, so a capacity must not vanish beside a huge demand.
    unit = float(min(np.median(network.demand), typical_capacity))
    demand = network.demand / unit
    level_trip = owners(network.level_start)
    served = model.add_variables(prize * unit * network.rating, upper=demand[level_trip])
    several = np.diff(network.level_start) > 1
    rows = model.add_rows(int(several.sum()), demand[several])
    model.put(rows[(np.cumsum(several) - 1)[level_trip[several[level_trip]]]], served[several[level_trip]], 1.0)

    rung_stop = owners(network.rung_start)
    rung_level = network.level_start[network.stop_trip][rung_stop] + offsets(network.rung_start)
    # Links lie in the order of their rungs, so a rung's pool is the links from its stop's first to its own last.
    added = starts(np.bincount(network.rung_start[network.link_stop] + network.rank, minlength=len(rung_stop)))
    sums = running_sums(hash_each(network.site))
    hashes = sums[added[1:]] - sums[network.link_start[rung_stop]]
    _, first, rung_pool = np.unique(hashes, return_index=True, return_inverse=True)
    smaller = np.where(offsets(network.rung_start)[first] > 0, rung_pool[first - 1], -1)
    supply_start = starts(np.diff(added)[first])
    supply_pool = owners(supply_start)
    supply_site = network.site[added[first][supply_pool] + offsets(supply_start)]

    balance = model.add_rows(len(first), equal=True)
    model.put(balance[rung_pool], served[rung_level], 1.0)
    potential_load = network.potential_load(len(capacity)) / unit
    supply = model.add_variables(np.zeros(len(supply_site)), upper=potential_load[supply_site])
    model.put(balance[supply_pool], supply, -1.0)
    chained = np.flatnonzero(smaller >= 0)
    # Every use of a pool could also come to the first of its sites.
    most_passed = potential_load[network.site[network.link_start[rung_stop[first[chained]]]]]
    passed = model.add_variables(np.zeros(len(chained)), upper=most_passed)
    model.put(balance[chained], passed, -1.0)
    model.put(balance[smaller[chained]], passed, 1.0)
    capacity_rows = model.add_rows(len(capacity), capacity / unit)
    model.put(capacity_rows[supply_site], supply, 1.0)
    return Flows(unit, served, supply, supply_site, supply_pool, smaller, rung_pool, rung_level, capacity_rows)
