"""A better bound by Lagrangian decomposition, for an instance that is too large for one tree.

With the price of a rider and the prices of the routes between clusters of sites held still, each cluster is a problem
of its own. What a small tree gains in each adds up.
"""

import numpy as np
from scipy import sparse

from optim.common.monitor import Monitor
from optim.swapping.default.branch_and_bound import WHOLE, Tree
from optim.swapping.default.relaxation import ElasticTarget, Relaxation
from optim.swapping.instance import Indices

# Sites that the relaxation is sure of still join their competitors, with this weight beside the doubt of the others.
LEAST_DOUBT = 0.1
# Each pair's strength is scaled by a draw from this to 1, so that a second try cuts elsewhere.
LEAST_LUCK = 0.7
# Weaker pairs are not tried, since by then their clusters are full.
PAIRS_PER_SITE = 50
# Most clusters end early, so each may take up to about this many even shares of the time that is left.
SHARES_OF_TIME = 2


def bound_by_clusters(root: Relaxation, size: int, nodes: int, rng: np.random.Generator, monitor: Monitor) -> float:
    """Raise the root's bound by a tree of so many `nodes` in each cluster of up to `size` sites."""
    instance = root.instance
    bound = root.bound()
    clusters = [sites for sites in _clusters(root, size, rng) if root.opened[sites].max() > WHOLE]
    route_links = np.bincount(instance.route)
    for done, sites in enumerate(clusters):
        if monitor.remaining <= 0:
            break
        at_root_price = ElasticTarget(0.0, reward=root.price, penalty=root.price)
        cluster = Relaxation(instance.subset(sites), at_root_price, root.primal_weight)
        cluster.start_from(root, sites, np.arange(len(cluster.instance.site)))
        routes, links_inside = np.unique(instance.route[instance.links_of(sites)], return_counts=True)
        cluster.frozen_routes = links_inside < route_links[routes]
        seconds = SHARES_OF_TIME * monitor.remaining / (len(clusters) - done + 1)
        bound += Tree(cluster).grow(nodes, monitor.part(seconds)) - cluster.bound()
    return bound


def _clusters(root: Relaxation, size: int, rng: np.random.Generator) -> list[Indices]:
    """Competitors are joined, the closest and most doubtful first."""
    instance = root.instance
    doubt = LEAST_DOUBT + np.minimum(root.opened, 1 - root.opened)
    pairs = sparse.triu(instance.overlap, 1, format="coo")
    strength = pairs.data * (doubt[pairs.row] + doubt[pairs.col]) * rng.uniform(LEAST_LUCK, 1, pairs.nnz)
    strongest = np.argsort(-strength)[: PAIRS_PER_SITE * instance.site_count]
    cluster_of = list(range(instance.site_count))
    members = [[site] for site in range(instance.site_count)]
    for first, second in zip(pairs.row[strongest].tolist(), pairs.col[strongest].tolist(), strict=True):
        kept, joined = cluster_of[first], cluster_of[second]
        if kept != joined and len(members[kept]) + len(members[joined]) <= size:
            for site in members[joined]:
                cluster_of[site] = kept
            members[kept] += members[joined]
            members[joined] = []
    return [np.array(sites) for sites in members if sites]
