"""The published benchmark sets, drawn afresh from their recipe."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import Delaunay

from optim.errors import one_of
from optim.swapping.detours import share_who_come
from optim.swapping.problem import Problem

HOURS = 24
USUAL_METRES, LENGTH_SPREAD = 5000, 0.2


@dataclass(frozen=True)
class Recipe:
    sites: int
    routes: int
    percent: int

    def describe(self) -> str:
        return f"{self.sites:,} sites, {self.routes:,} routes, {self.percent}% of the demand to be served"


SETS = {
    f"{sites}-{sites * per_site}-{percent}": Recipe(sites, sites * per_site, percent)
    for sites in (250, 500, 1000, 2000)
    for per_site in (2, 4)
    for percent in (30, 80)
}


def generate(name: str, seed: int = 0) -> Problem:
    """One instance of a set in `SETS`. Sets that differ only in their share have the same town."""
    one_of("set", name, SETS)
    return draw(SETS[name], seed)


def draw(recipe: Recipe, seed: int) -> Problem:
    """Draw a problem by a recipe."""
    rng, node_count = np.random.default_rng(seed), 5 * recipe.sites
    points = rng.uniform(0, 800 * math.sqrt(recipe.sites), (node_count, 2))
    streets = _streets(points, recipe.sites, rng)
    sites = rng.choice(node_count, recipe.sites, replace=False)
    ends = rng.choice(node_count, min(recipe.routes // 2, node_count), replace=False)
    weights = rng.lognormal(math.log(100), 0.5, len(ends))

    kept = np.concatenate([sites, ends])
    blocks = np.array_split(ends, len(ends) // 250 + 1)
    metres = np.vstack([dijkstra(streets, directed=False, indices=block)[:, kept] for block in blocks])
    to_site, to_end = metres[:, : recipe.sites], metres[:, recipe.sites :]
    origins, destinations = np.triu_indices(len(ends), 1)
    lengths = to_end[origins, destinations]
    density = np.exp(-0.5 * (np.log(lengths / USUAL_METRES) / LENGTH_SPREAD) ** 2)
    riders = weights[origins] * weights[destinations] * density / (lengths * LENGTH_SPREAD * math.sqrt(math.tau))

    routes, total = [], 0.0
    for number, pair in enumerate(np.argsort(-riders)[: recipe.routes]):
        hours = np.concatenate([rng.normal(8, 1, 100), rng.normal(18, 2, 100)])
        demand = (riders[pair] * np.bincount(np.floor(hours).astype(int) % HOURS, minlength=HOURS) / 200).round(4)
        shares = share_who_come(to_site[origins[pair]] + to_site[destinations[pair]] - lengths[pair])
        near = {f"s{site}": float(shares[site]) for site in np.flatnonzero(shares)}
        routes.append({"id": f"r{number}", "demand": demand.tolist(), "sites": near})
        total += float(demand.sum())
    costs = rng.integers(50, 71, recipe.sites).tolist()
    return Problem.parse(
        {
            "kind": "swapping",
            "version": 1,
            "periods": HOURS,
            "period_minutes": 60,
            "charge_periods": 1,
            "min_served": round(total * recipe.percent / 100, 2),
            "sites": [
                {"id": f"s{index}", "build_cost": cost, "slot_cost": 40, "max_slots": 70, "x": x, "y": y}
                for index, (cost, (x, y)) in enumerate(zip(costs, points[sites].round().tolist(), strict=True))
            ],
            "routes": routes,
        }
    )


def _streets(points: NDArray[np.float64], further: int, rng: np.random.Generator) -> sparse.csr_array:
    """The Euclidean spanning tree, which lies within the Delaunay triangles, and further edges at random."""

    def joining(pairs: NDArray[np.intp]) -> sparse.csr_array:
        first, second = np.unique(np.sort(pairs, axis=1), axis=0).T
        lengths = np.linalg.norm(points[first] - points[second], axis=1)
        return sparse.csr_array((lengths, (first, second)), shape=(len(points), len(points)))

    triangles = Delaunay(points).simplices
    tree = minimum_spanning_tree(joining(np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]])))
    extra = [rng.choice(len(points), 2, replace=False) for _ in range(further)]
    return joining(np.vstack([np.column_stack(tree.nonzero()), *extra]))
