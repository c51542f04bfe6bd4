"""Where places tend to lie, and so where those that nobody has asked about may be."""

import numpy as np
from scipy.special import gammaln

from ml.surrogates.mapped.geometry import Geometry
from ml.surrogates.mapped.likelihood import NOWHERE
from ml.surrogates.mapped.positions import Clusters, Places
from optim.siting.instance import Floats, Indices, Instance, Mask

# A cluster's centre lies about this far from its site, in the site's own spacings.
DRIFT = 0.5
# How many places' worth of belief says that a cluster is as wide as the others.
WIDTH_STRENGTH = 6
EMPTY_WEIGHTS = np.geomspace(0.003, 30, 25)
PAIRING_SHARES = np.linspace(0, 0.95, 20)


class Density:
    def __init__(self, geometry: Geometry, width: float, rng: np.random.Generator) -> None:
        self.geometry, self.rng = geometry, rng
        self.usual_width, self.empty_weight = width, 0.3
        self.centre, self.width = geometry.sites.copy(), np.full(len(geometry.sites), width)
        self.members = np.zeros(len(geometry.sites) + 1)

    @property
    def clusters(self) -> Clusters:
        weight = self.members + np.append(np.full(len(self.width), self.empty_weight), 0.5)
        return Clusters(self.centre, self.width, weight, np.cumsum(weight))

    def update(self, cluster: Indices, position: Floats) -> None:
        """Sample the clusters, given their members."""
        rng, sites, size = self.rng, self.geometry.sites, len(self.members)
        self.members = np.bincount(cluster, minlength=size).astype(np.float64)
        count = self.members[:-1]
        sums = np.column_stack([np.bincount(cluster, axis, size)[:-1] for axis in position.T])
        squares = np.bincount(cluster, (position**2).sum(axis=1), size)[:-1]

        prior = (DRIFT * np.maximum(self.geometry.spacing, self.usual_width)) ** -2
        precision = (prior + count / self.width**2)[:, None]
        middle = (sites * prior[:, None] + sums / self.width[:, None] ** 2) / precision
        self.centre = middle + rng.normal(size=sites.shape) / np.sqrt(precision)
        scatter = squares - 2 * (self.centre * sums).sum(axis=1) + count * (self.centre**2).sum(axis=1)
        scatter = scatter.clip(min=0) + 2 * WIDTH_STRENGTH * self.usual_width**2
        self.width = np.sqrt(scatter / rng.chisquare(2 * (count + WIDTH_STRENGTH)))
        if (lived_in := count > 0).any():
            self.usual_width = max(0.1, float(np.mean(self.width[lived_in] ** -2)) ** -0.5)

        weights, total = EMPTY_WEIGHTS[:, None], EMPTY_WEIGHTS * len(count)
        fit = (gammaln(count[lived_in] + weights) - gammaln(weights)).sum(axis=1)
        fit += gammaln(total) - gammaln(total + count.sum()) - np.log(EMPTY_WEIGHTS / 0.3) ** 2 / 8
        self.empty_weight = float(EMPTY_WEIGHTS[np.argmax(fit + rng.gumbel(size=len(fit)))])

    def scatter_unasked(self, instance: Instance, places: Places, asked: Mask) -> None:
        """Draw positions for the places with no answer. A trip's two ends go together as asked trips' do."""
        rng, shares = self.rng, self.rng.dirichlet(self.clusters.weight)
        places.cluster[~asked] = rng.choice(len(shares), int((~asked).sum()), p=shares)
        firsts = instance.trip_places.indptr[:-1][np.diff(instance.trip_places.indptr) == 2]
        self._pair_ends(instance.trip_places.indices[firsts[:, None] + (0, 1)], places.cluster, asked)

        cluster = places.cluster[~asked]
        somewhere = cluster.clip(max=len(self.width) - 1)
        places.position[~asked] = rng.normal(self.centre[somewhere], self.width[somewhere, None])
        places.home[~asked] = np.where(cluster == somewhere, cluster, NOWHERE)

    def _pair_ends(self, trips: Indices, cluster: Indices, asked: Mask) -> None:
        examples = cluster[trips[asked[trips].all(axis=1)]].astype(np.int64)
        if len(examples) < 2:
            return
        examples = np.concatenate([examples, examples[:, ::-1]])
        examples = examples[np.argsort(examples[:, 0], kind="stable")]
        leaving = np.bincount(examples[:, 0], minlength=len(self.members))

        # How far to trust the examples over chance, judged on each from the others.
        _, kind, repeats = np.unique(examples @ (len(leaving), 1), return_inverse=True, return_counts=True)
        others = leaving[examples[:, 0]] - 1
        by_example = (repeats[kind] - 1 - (examples[:, 0] == examples[:, 1])) / others.clip(min=1)
        by_chance = leaving[examples[:, 1]] / len(examples)
        lift = (by_example / by_chance - 1)[others > 0]
        share = PAIRING_SHARES[np.log1p(PAIRING_SHARES[:, None] * lift).sum(axis=1).argmax()]

        ends = np.where(asked[trips[:, 1:]], trips[:, ::-1], trips)  # the asked end first
        ends = ends[~asked[ends[:, 1]] & (leaving[cluster[ends[:, 0]]] > 0) & (self.rng.random(len(ends)) < share)]
        origin = cluster[ends[:, 0]]
        example = (np.cumsum(leaving) - leaving)[origin] + self.rng.integers(leaving[origin])
        cluster[ends[:, 1]] = examples[example, 1]
