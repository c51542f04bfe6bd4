"""An instance with capacities, cut down to its open decisions."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from optim.siting.default.capacitated.relaxation import MasterProblem
from optim.siting.flow.network import Network, build_network
from optim.siting.instance import Choice, Floats, Instance, Ratings, entry_rows, merge_alternatives
from optim.siting.milp.decisions import Decisions
from optim.siting.valuation import Assessment, assess

REMEMBERED = 16


@dataclass(frozen=True, eq=False)
class Presolved:
    instance: Instance
    merged: Instance  # the same, with one place for each trip that needs any of several
    merged_ratings: Ratings
    network: Network
    decisions: Decisions  # with fixed sites too, and with no capacity above what could ever come
    prize: float  # above 0
    _recent: dict[bytes, Assessment] = field(default_factory=dict)

    @classmethod
    def of(cls, instance: Instance, ratings: Ratings) -> "Presolved":
        usable = ~instance.excluded & ~instance.near_fixed
        ratings, stops = merge_alternatives(instance, ratings)
        merged = replace(instance, trip_places=stops, needs_any=np.zeros_like(instance.needs_any))
        network, _ = build_network(merged, ratings, usable & (instance.prize > 0))
        potential_load = network.potential_load(len(usable))
        useful = (potential_load > 0) | instance.fixed | instance.districts.sites_where_short(instance.fixed)
        sites = np.flatnonzero(usable & useful)
        decisions = Decisions.of(instance, sites, np.zeros_like(usable))
        decisions = replace(decisions, capacity=np.minimum(decisions.capacity, potential_load[decisions.site]))
        return cls(instance, merged, ratings, network, decisions, instance.prize or 1.0)

    def links_in(self, choice: Choice) -> int:
        """How many links lead to a plan's sites, which is what valuing it costs."""
        return int((choice > 0)[self.network.site].sum())

    def assess(self, choice: Choice) -> Assessment:
        """Value a plan exactly. The best one is asked for again at the end, so the latest are remembered."""
        key = choice.astype(np.int8).tobytes()
        if key not in self._recent:
            if len(self._recent) >= REMEMBERED:
                del self._recent[next(iter(self._recent))]
            self._recent[key] = assess(self.merged, self.merged_ratings, choice)
        return self._recent[key]

    @cached_property
    def master(self) -> MasterProblem:
        decisions = self.decisions
        binding = decisions.costs.sum(axis=1) > decisions.budget_left
        costs = decisions.costs[binding]
        # Powers of two bring costs near 1 without rounding.
        scale = 2.0 ** -np.frexp(costs.sum(axis=1) / np.count_nonzero(costs, axis=1).clip(min=1))[1]
        rows = sparse.vstack([sparse.csr_array(costs * scale[:, None]), decisions.rows], format="csr")
        limits = np.append(decisions.budget_left[binding] * scale, decisions.limits)
        # Most districts have no minimum, and a fixed site with one size is fixed by its bounds.
        most = np.where(rows.data > 0, 1.0, self.lower[rows.indices])
        needed = np.bincount(entry_rows(rows), rows.data * most, len(limits)) > limits
        worth = np.pad(-decisions.charge / self.prize, (0, decisions.width - len(decisions.site)))
        return MasterProblem(
            site_count=len(self.instance.fixed),
            site=decisions.site,
            capacity=decisions.capacity,
            worth=worth,
            rows=rows[needed].tocsc(),
            limits=limits[needed],
        )

    @cached_property
    def lower(self) -> Floats:
        """1 for the columns that every plan takes."""
        certain = self.instance.fixed.copy()
        certain[self.instance.sizes.site] = False
        return self.decisions.taken(certain).astype(np.float64)
