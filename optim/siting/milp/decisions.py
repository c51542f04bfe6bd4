"""What a model decides, and the budgets and rules as linear rows over those decisions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from optim.siting.instance import Choice, Floats, Indices, Instance, Mask, rows_matrix


@dataclass(frozen=True, eq=False)
class Decisions:
    """The columns are the options, each a site at one size, and then the groups' connections."""

    settled: Mask  # the instance's sites that are open at their own size, and have no column
    site: Indices  # by option, in order
    code: Indices
    capacity: Floats
    charge: Floats
    connection: Indices  # by option: the column that it needs, or -1
    costs: Floats  # 2 × columns: to build, to run
    budget_left: Floats
    rows: sparse.csr_array  # of whole numbers. The districts come first
    limits: Floats

    @classmethod
    def of(cls, instance: Instance, sites: Indices, settled: Mask) -> "Decisions":
        sizes, groups = instance.sizes, instance.groups
        sized = np.isin(sizes.site, sites)
        order = np.argsort(np.concatenate([sites, sizes.site[sized]]), kind="stable")

        def by_option(own: np.ndarray, other: np.ndarray) -> np.ndarray:
            return np.concatenate([own[sites], other[sized]])[order]

        site = by_option(np.arange(len(settled)), sizes.site)
        code = by_option(np.ones(len(settled), dtype=np.intp), sizes.code)
        run_cost = by_option(instance.run_cost, sizes.run_cost)
        group = groups.of_site[site]
        unpaid = np.append((groups.connection_cost > 0) & ~instance.connected(settled), False)
        pays = unpaid[group] & (code > instance.existing[site])
        connections, which = np.unique(group[pays], return_inverse=True)
        connection = np.full(len(site), -1)
        connection[pays] = len(site) + which
        width = len(site) + len(connections)

        def gather(owner: Indices, count: int, amounts: np.ndarray | float = 1.0) -> sparse.csr_array:
            """A row for each owner, over its options."""
            at = np.flatnonzero(owner >= 0)
            values = np.broadcast_to(amounts, len(owner)).astype(np.float64)[at]
            return sparse.csr_array((values, (owner[at], at)), shape=(count, width))

        is_open = gather(site, len(settled))
        payers, payer = np.unique(site[pays], return_index=True)
        points = by_option(instance.points, sizes.points).clip(min=1)
        free_points = groups.max_points - groups.total(instance.points.clip(min=1) * settled)
        limited = np.isfinite(free_points)
        needs = rows_matrix(connection[pays][payer][:, None].tolist(), width)
        blocks = [
            # Each district has its minimum.
            (
                -gather(instance.districts.of_site[site], len(instance.districts.names)),
                -instance.districts.missing(settled),
            ),
            # A fixed site is open, and no site is open at two sizes.
            (-is_open[instance.fixed & ~settled], -1),
            (is_open[np.diff(is_open.indptr) > 1], 1),
            # Of sites that are all too close, one at most is open.
            (rows_matrix(list(_cliques(instance, sites)), len(settled)) @ is_open, 1),
            # A group keeps to its points, and a site that is built has its connection.
            (gather(group, len(groups.ids), points)[limited], free_points[limited]),
            (gather(np.where(pays, site, -1), len(settled))[payers] - needs, 0),
        ]
        build_cost = np.append(by_option(instance.build_cost, sizes.build_cost), groups.connection_cost[connections])
        return cls(
            settled=settled,
            site=site,
            code=code,
            capacity=by_option(instance.capacity, sizes.capacity),
            charge=run_cost if instance.goal == "profit" else np.zeros_like(run_cost),
            connection=connection,
            costs=np.array([build_cost, np.append(run_cost, np.zeros(len(connections)))]),
            budget_left=instance.limits - instance.spent(settled),
            rows=sparse.vstack([block for block, _ in blocks], format="csr"),
            limits=np.concatenate([np.full(block.shape[0], limit, dtype=np.float64) for block, limit in blocks]),
        )

    @property
    def width(self) -> int:
        return int(self.costs.shape[1])

    def choice(self, taken: Mask) -> Choice:
        """The plan that takes these columns."""
        choice = self.settled.astype(np.int8)
        options = taken[: len(self.site)]
        choice[self.site[options]] = self.code[options]
        return choice

    def taken(self, choice: Choice) -> Mask:
        """The columns that a plan takes."""
        options = choice[self.site] == self.code
        taken = np.append(options, np.zeros(self.width - len(options), dtype=bool))
        taken[self.connection[options & (self.connection >= 0)]] = True
        return taken


def _cliques(instance: Instance, sites: Indices) -> Iterator[list[int]]:
    """Sets of candidates that are all too close to each other, covering every such pair.

    One row for each is fewer rows, and a tighter bound, than one for each pair. The caller leaves out
    the candidates that are too close to a fixed site.
    """
    free = np.zeros(len(instance.fixed), dtype=bool)
    free[sites] = ~instance.fixed[sites]
    near: dict[int, int] = {}  # one bit per site
    for first, second in instance.too_close[free[instance.too_close].all(axis=1)].tolist():
        near[first] = near.get(first, 0) | 1 << second
        near[second] = near.get(second, 0) | 1 << first
    uncovered = dict(near)
    for site in sorted(near):
        while uncovered[site]:
            clique, members, fitting = [site], 1 << site, near[site]
            while fitting:
                other = (fitting & uncovered[site] or fitting).bit_length() - 1
                clique.append(other)
                members |= 1 << other
                fitting &= near[other]
            for member in clique:
                uncovered[member] &= ~members
            yield clique
