"""Which sites neighbour which, in units of the usual distance between sites."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ml.rating.study import RatingStudy
from ml.surrogates.streets import detours
from optim.common.compiled import Ints
from optim.siting.instance import Floats

MOST_NEIGHBOURS = 64
# A site's own spacing is its distance to this neighbour, counting from the nearest, or a nearer one in a tiny town.
SPACING_NEIGHBOUR = 3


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
        origins = np.repeat(np.arange(len(metres)), count)
        detour[pair.ravel()] = detours(study.streets, metres, origins, neighbour.ravel()) / unit
    geometry = Geometry(
        sites=(metres - metres.mean(axis=0)) / unit,
        spacing=(spacing / unit).clip(0.2, 5),
        neighbour=neighbour.astype(np.int32),
        apart=apart / unit,
        pair=pair.astype(np.int32),
        detour=detour,
    )
    return geometry, unit
