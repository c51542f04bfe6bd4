"""Which sites neighbour which, in units of the usual distance between sites."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ml.rating.study import RatingStudy
from optim.common.compiled import Ints
from optim.siting.instance import Floats

MOST_NEIGHBOURS = 64
# A site's own spacing is its distance to this neighbour, counting from the nearest, or a nearer one in a tiny town.
SPACING_NEIGHBOUR = 3
# A walk is searched for up to this many times the straight distance.
LONGEST_DETOUR = 4


class Geometry(NamedTuple):
    """Each row of the sites × neighbours arrays is sorted by distance."""

    sites: Floats
    spacing: Floats
    neighbour: Ints
    apart: Floats
    pair: Ints  # the same number from either end
    detour: Floats  # by street, beyond the straight line; per pair


def lay_out(study: RatingStudy) -> tuple[Geometry, float]:
    """The geometry, and the metres in its unit."""
    metres = study.instance.positions
    count = min(MOST_NEIGHBOURS, len(metres))
    apart, neighbour = map(np.asarray, KDTree(metres).query(metres, k=range(1, count + 1)))
    spacing = apart[:, min(SPACING_NEIGHBOUR, (count + 2) // 4)]
    unit = float(np.median(spacing[spacing > 0])) if spacing.any() else 1.0

    own = np.arange(len(metres))[:, None]
    keys = np.minimum(own, neighbour) * len(metres) + np.maximum(own, neighbour)
    distinct, pair = np.unique(keys, return_inverse=True)
    pair = pair.reshape(keys.shape)
    detour = np.zeros(len(distinct))
    if study.streets:
        detour[pair] = _detours(study.streets, metres, neighbour, apart) / unit
    geometry = Geometry(
        sites=(metres - metres.mean(axis=0)) / unit,
        spacing=(spacing / unit).clip(0.2, 5),
        neighbour=neighbour.astype(np.int32),
        apart=apart / unit,
        pair=pair.astype(np.int32),
        detour=detour,
    )
    return geometry, unit


def _detours(streets: list[Floats], sites: Floats, neighbour: Ints, apart: Floats) -> Floats:
    points, node = np.unique(np.concatenate(streets).round(1), axis=0, return_inverse=True)
    within_line = np.ones(len(node) - 1, dtype=bool)
    within_line[np.cumsum([len(line) for line in streets[:-1]], dtype=np.intp) - 1] = False
    ends = np.unique(np.column_stack([node[:-1], node[1:]])[within_line], axis=0).astype(np.int32)
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    graph = sparse.csr_array((lengths, tuple(ends.T)), shape=(len(points), len(points)))
    graph = graph.maximum(graph.T)

    corner = np.asarray(KDTree(points).query(sites)[1])
    detours = np.zeros(apart.shape)
    for site, others in enumerate(neighbour):
        longest = LONGEST_DETOUR * apart[site, -1]
        walks = dijkstra(graph, indices=corner[site], limit=longest)[corner[others]].clip(max=longest)
        detours[site] = (walks - np.linalg.norm(points[corner[others]] - points[corner[site]], axis=1)).clip(min=0)
    return detours
