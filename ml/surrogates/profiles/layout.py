"""The profiles that a study's places may have, and the sites that each profile could suit."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ml.rating.study import RatingStudy
from ml.surrogates.answers import Answers
from ml.surrogates.profiles.cells import Cells, cells_around
from ml.surrogates.profiles.streets import detours
from ml.surrogates.profiles.taste_groups import taste_groups
from optim.common.compiled import Ints
from optim.siting.instance import Floats, Indices, Mask, entry_rows

MOST_LINKS = 64
# Before second answers say otherwise, no site is thought to suit from further than this, or than a few spacings.
USUAL_RADIUS = 1100.0  # metres
RADIUS_IN_SPACINGS = 1.5
# The radius is this many times the upper quartile of the distances between sites that one place named.
RADIUS_IN_QUARTILES = 1.7
PRIOR_PAIRS = 5
LEAST_RADIUS, MOST_RADIUS = 0.9, 4.0  # as multiples of the first guess


class Links(NamedTuple):
    """A link is a profile with one of the sites that could suit it. They are sorted by profile."""

    start: Ints  # of each profile's links
    profile: Ints
    site: Ints
    site_start: Ints  # of each site's entries in `by_site`
    by_site: Ints


@dataclass(frozen=True, eq=False)
class Layout:
    """Profiles are numbered with the cells first, then the groups of taste, and last nowhere."""

    cells: Cells
    radius: float  # metres
    group_count: int
    links: Links
    # These four are by link of a cell, and those links come first.
    distance: Floats  # in radii
    detour: Floats  # by street beyond the straight line, in radii
    pair: Indices  # numbers the pairs of the cell's nearest site and the link's site
    is_own: Mask  # the link's site is the cell's own
    affinity: Floats  # by link of a group: how often the site was named with the group's others, up to 1

    @property
    def profile_count(self) -> int:
        return len(self.links.start) - 1


def lay_out(study: RatingStudy, answers: Answers) -> Layout:
    """Cover the land round the sites with cells, and find groups of taste among the answers."""
    positions = study.instance.positions
    radius = _radius(positions, answers)
    cells = cells_around(positions, radius, study.town)
    count = min(MOST_LINKS, len(positions))
    found = KDTree(positions).query(cells.centres, k=range(1, count + 1), distance_upper_bound=radius)
    metres, nearest = map(np.asarray, found)
    cell, rank = np.nonzero(np.isfinite(metres))
    site = nearest[cell, rank]
    pairs, pair = np.unique(nearest[cell, 0] * len(positions) + site, return_inverse=True)
    pair_detour = detours(study.streets, positions, *np.divmod(pairs, len(positions)))
    groups = taste_groups(answers, positions, radius)
    profile = np.concatenate([cell, len(cells.centres) + entry_rows(groups)])
    profile_count = len(cells.centres) + groups.shape[0] + 1
    return Layout(
        cells=cells,
        radius=radius,
        group_count=groups.shape[0],
        links=_links(profile, np.concatenate([site, groups.indices]), profile_count, len(positions)),
        distance=metres[cell, rank] / radius,
        detour=pair_detour[pair] / radius,
        pair=pair,
        is_own=cells.own_site[cell] == site,
        affinity=groups.data,
    )


def _radius(positions: Floats, answers: Answers) -> float:
    """The distance beyond which a site is taken to suit nobody."""
    count = min(MOST_LINKS, len(positions))
    apart = np.asarray(KDTree(positions).query(positions, k=range(1, count + 1))[0])
    spacing = np.median(apart[:, min(2, count - 1)])
    first_guess = max(USUAL_RADIUS, RADIUS_IN_SPACINGS * spacing)

    first, later = answers.named_together()
    distances = np.linalg.norm(positions[first] - positions[later], axis=1)
    radius = first_guess
    if distances.any():
        trust = len(distances) / (len(distances) + PRIOR_PAIRS)
        seen = RADIUS_IN_QUARTILES * np.quantile(distances[distances > 0], 0.75)
        radius *= np.clip(seen / first_guess, LEAST_RADIUS, MOST_RADIUS) ** trust
    # Among dense sites a cell's links end sooner, and cells must be small enough to tell those sites apart.
    linked = np.median(apart[:, -1]) * (1 if count == MOST_LINKS else MOST_RADIUS)
    return float(min(radius, linked) if linked else radius)


def _links(profile: Indices, site: Indices, profile_count: int, site_count: int) -> Links:
    numbers = np.arange(len(site))
    by_site = sparse.csr_array((np.ones(len(site)), (site, numbers)), shape=(site_count, len(site)))
    return Links(
        start=np.searchsorted(profile, np.arange(profile_count + 1)).astype(np.int32),
        profile=profile.astype(np.int32),
        site=site.astype(np.int32),
        site_start=by_site.indptr.astype(np.int32),
        by_site=by_site.indices.astype(np.int32),
    )
