"""A problem as arrays. A link is a route with one of its sites; a cell is a link in one period."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optim.swapping.problem import Problem

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Solvers take smaller coefficients for 0.
SMALLEST_SHARE = 1e-9
# Swaps that hold this little more than a whole number of slots need no further module.
SLOT_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class Instance:
    demand: Floats  # routes × periods
    route: Indices  # of each link. Links are in order of site, and within a site of falling share
    site: Indices
    share: Floats
    build_cost: Floats
    module_cost: Floats
    module_slots: Floats
    most_modules: Floats
    existing: Floats
    blocked: int  # the periods for which a battery holds its slot
    cyclic: bool

    @property
    def site_count(self) -> int:
        return len(self.existing)

    @property
    def periods(self) -> int:
        return self.demand.shape[1]

    @property
    def cell_count(self) -> int:
        return len(self.site) * self.periods

    @cached_property
    def best_shares(self) -> Floats:
        """By route: the share of its riders who would come to the site with the shortest detour."""
        best = np.zeros(len(self.demand))
        np.maximum.at(best, self.route, self.share)
        return best

    @cached_property
    def first_link(self) -> Indices:
        return np.searchsorted(self.site, np.arange(self.site_count + 1))

    @cached_property
    def holds(self) -> Floats:
        """The slots that one swap holds in its own period and those after. A short cycle comes round more than once."""
        later = np.arange(min(self.blocked, self.periods))
        return np.ceil((self.blocked - later) / self.periods) if self.cyclic else np.ones(len(later))

    @cached_property
    def holding(self) -> Floats:
        """`[t, s]`: the slots that one swap in period s holds in period t."""
        since = np.subtract.outer(np.arange(self.periods), np.arange(self.periods))
        holds = np.pad(self.holds, (0, self.periods - len(self.holds)))
        return np.where(self.cyclic | (since >= 0), holds[since], 0.0)

    @cached_property
    def by_route(self) -> sparse.csc_array:
        """Sums, by route, what the links have."""
        count = len(self.site)
        return sparse.csc_array((np.ones(count), self.route, np.arange(count + 1)), shape=(len(self.demand), count))

    @cached_property
    def by_site(self) -> sparse.csr_array:
        """Sums, by site, what the links have."""
        links = np.arange(len(self.site))
        return sparse.csr_array((np.ones(len(links)), links, self.first_link), shape=(self.site_count, len(links)))

    @cached_property
    def passing(self) -> sparse.csr_array:
        """Sites × routes: the shares."""
        return sparse.csr_array((self.share, self.route, self.first_link), shape=(self.site_count, len(self.demand)))

    @cached_property
    def overlap(self) -> sparse.csr_array:
        """Sites × sites: how far they compete for the same riders, from 0 to 1."""
        riders = self.passing.multiply(np.sqrt(self.demand.sum(axis=1))).tocsr()
        riders = riders.multiply(1 / np.sqrt(riders.power(2).sum(axis=1)).clip(min=1e-30)[:, None]).tocsr()
        return sparse.csr_array(riders @ riders.T)

    def slots(self, modules: Floats) -> Floats:
        return self.existing + self.module_slots * modules

    def cost(self, modules: Floats) -> float:
        return float(self.build_cost @ (modules > 0) + self.module_cost @ modules)

    def modules_for(self, swaps: Floats) -> Floats:
        """The fewest that take these swaps, given by site and period."""
        held = (swaps @ self.holding.T).max(axis=1)
        return np.ceil((held - self.existing - SLOT_ROUNDING) / self.module_slots).clip(0, self.most_modules)

    def links_of(self, sites: Indices) -> Indices:
        counts = self.first_link[sites + 1] - self.first_link[sites]
        return np.repeat(self.first_link[sites] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())

    def subset(self, sites: Indices, demand: Floats | None = None) -> "Instance":
        """With these sites alone, in this order. Its links are `links_of(sites)`, and it keeps only their routes."""
        links = self.links_of(sites)
        routes, route = np.unique(self.route[links], return_inverse=True)
        return replace(
            self,
            demand=(self.demand if demand is None else demand)[routes],
            route=route,
            site=np.repeat(np.arange(len(sites)), self.first_link[sites + 1] - self.first_link[sites]),
            share=self.share[links],
            **{name: getattr(self, name)[sites] for name in _OF_SITES},
        )

    def merged(self) -> tuple["Instance", Indices]:
        """Routes with the same sites and shares as one, and the link that stands for each of these links."""
        by_route = np.argsort(self.route, kind="stable")
        starts = np.searchsorted(self.route[by_route], np.arange(len(self.demand) + 1)).tolist()
        keys = np.column_stack([self.site, self.share])[by_route]
        known: dict[bytes, int] = {}
        group = np.array([known.setdefault(keys[a:b].tobytes(), len(known)) for a, b in pairwise(starts)], int)
        demand = np.zeros((len(known), self.periods))
        np.add.at(demand, group, self.demand)
        _, first, link = np.unique(self.site * len(known) + group[self.route], return_index=True, return_inverse=True)
        kept = np.sort(first)
        instance = replace(
            self, demand=demand, route=group[self.route[kept]], site=self.site[kept], share=self.share[kept]
        )
        return instance, np.searchsorted(kept, first)[link]

    def unmerged(self, merged: "Instance", link: Indices, swaps: Floats) -> Floats:
        """The swaps of the merged instance, shared among these routes by their demand."""
        return (swaps / merged.demand[merged.route].clip(min=1e-300))[link] * self.demand[self.route]

    def free_of_cost(self) -> "Instance":
        return replace(self, build_cost=0 * self.build_cost, module_cost=0 * self.module_cost)


_OF_SITES = ("build_cost", "module_cost", "module_slots", "most_modules", "existing")


def unpack(problem: Problem) -> Instance:
    """A problem as arrays, without the links that no rider could use."""
    position = {site.id: index for index, site in enumerate(problem.sites)}
    figures = [(s.build_cost, s.slot_cost, s.max_slots, s.existing_slots, s.module_slots) for s in problem.sites]
    build_cost, slot_cost, most, existing, module = np.array(figures, dtype=float).reshape(-1, 5).T.copy()
    most_modules = (most - existing) // module
    usable = (most_modules + existing > 0).tolist()
    links = [
        (index, position[name], share)
        for index, route in enumerate(problem.routes)
        if any(route.demand)
        for name, share in route.sites.items()
        if share > SMALLEST_SHARE and usable[position[name]]
    ]
    route, site, share = np.array(links, dtype=float).reshape(-1, 3).T
    order = np.lexsort((-share, site))
    return Instance(
        demand=np.array([route.demand for route in problem.routes], dtype=float).reshape(-1, problem.periods),
        route=route[order].astype(np.intp),
        site=site[order].astype(np.intp),
        share=share[order],
        build_cost=np.where(existing > 0, 0.0, build_cost),
        module_cost=slot_cost * module,
        module_slots=module,
        most_modules=most_modules,
        existing=existing,
        blocked=problem.charge_periods + 1,
        cyclic=problem.cyclic,
    )
