"""A first guess at groups of taste: sets of sites that places name together, although they lie far apart."""

import warnings

import numpy as np
from scipy import sparse
from sklearn.decomposition import NMF
from sklearn.exceptions import ConvergenceWarning

from ml.surrogates.answers import Answers
from optim.siting.instance import Floats

MOST_GROUPS = 24
PAIRS_PER_GROUP = 5
MOST_SITES = 24
LEAST_AFFINITY = 0.01
# Slips name far sites too, so a smaller share of far pairs is no sign of taste.
LEAST_FAR_SHARE = 0.05


def taste_groups(answers: Answers, positions: Floats, radius: float) -> sparse.csr_array:
    """Groups × sites, with each site's affinity to the group. Training then finds how well it suits."""
    site_count = len(positions)
    first, later = answers.named_together()
    far = np.linalg.norm(positions[first] - positions[later], axis=1) > radius
    sites = np.unique([first, later])
    count = min(MOST_GROUPS, far.sum() // PAIRS_PER_GROUP, len(sites) // 2)
    if count == 0 or far.mean() < LEAST_FAR_SHARE:
        return sparse.csr_array((0, site_count))

    together = sparse.csr_array((np.ones(len(first)), (first, later)), shape=(site_count, site_count))
    together = (together + together.T).sqrt()
    together = together + sparse.diags_array(together.max(axis=1).toarray()).tocsr()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a rough start is enough
        affinity = NMF(count, init="nndsvda", max_iter=60, random_state=0).fit(together).components_
    affinity /= affinity.max(axis=1, keepdims=True).clip(min=1e-12)
    ranked = -np.sort(-affinity, axis=1)
    least = np.maximum(LEAST_AFFINITY, ranked[:, min(MOST_SITES, site_count) - 1])
    return sparse.csr_array(np.where(affinity >= least[:, None], affinity, 0))
