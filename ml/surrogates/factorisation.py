"""The published surrogate: a vector for each place and site, whose product is the rating.

It minimises  Σ_known (w − a·b)² + α·Σ_unknown (a·b)² + λ·(‖a‖² + ‖b‖²).  Known ratings are each
somebody's best site, so without the middle term every guess would be far too high.
"""

import numpy as np
import torch
from scipy import sparse

from ml.common.progress import still_working
from ml.rating.evidence import Evidence
from ml.rating.study import RatingStudy
from ml.rating.surrogate import Surrogate
from optim.siting.instance import Floats, Ratings, entry_rows

# Products are rounded in blocks of this many cells, so that no dense matrix is ever whole.
BLOCK_CELLS = 4_000_000


class Factorisation(Surrogate):
    def __init__(
        self,
        rank: int = 10,
        bias_weight: float = 1.0,
        penalty: float = 0.01,
        most_sweeps: int = 200,
        tolerance: float = 1e-5,
    ) -> None:
        super().__init__()
        self.rank, self.bias_weight, self.penalty = rank, bias_weight, penalty
        self.most_sweeps, self.tolerance = most_sweeps, tolerance

    def fit(self, study: RatingStudy, evidence: Evidence, rng: np.random.Generator) -> None:
        """Alternate exact steps for places and sites, from the last round's site vectors if there are any."""
        self._evidence, known = evidence, evidence.known
        start = rng.normal(0, 0.1, (known.shape[1], self.rank))
        warm = 0
        for index, site in enumerate(study.instance.site_ids):
            if len(remembered := study.memory.site_factors.get(site, [])) == self.rank:
                # A little of the random start stays, because a direction that is all zero never recovers.
                start[index] = remembered + start[index] / 100
                warm += 1

        rows, columns = torch.as_tensor(entry_rows(known)), torch.as_tensor(known.indices.astype(np.int64))
        ratings, sites = torch.as_tensor(known.data), torch.as_tensor(start)
        losses: list[float] = []
        for _ in range(self.most_sweeps):
            still_working()
            places = self._best_vectors(known.shape[0], rows, sites, columns, ratings)
            sites = self._best_vectors(known.shape[1], columns, places, rows, ratings)
            losses.append(float(self.loss(places, sites, rows, columns, ratings)))
            if len(losses) > 1 and losses[-2] - losses[-1] <= self.tolerance * losses[-1]:
                break

        self.place_vectors, self.site_vectors = places.numpy(), sites.numpy()
        self.site_factors = dict(zip(study.instance.site_ids, self.site_vectors.round(5).tolist(), strict=True))
        self.diagnostics = {"sweeps": len(losses), "training_loss": losses[-1], "warm_sites": warm}

    def loss(
        self,
        places: torch.Tensor,
        sites: torch.Tensor,
        rows: torch.Tensor,
        columns: torch.Tensor,
        ratings: torch.Tensor,
    ) -> torch.Tensor:
        """The sum over all cells goes through the two Gram matrices, so no unknown cell is visited."""
        guesses = (places[rows] * sites[columns]).sum(dim=1)
        unknown = ((places.T @ places) * (sites.T @ sites)).sum() - guesses.square().sum()
        size = places.square().sum() + sites.square().sum()
        return (ratings - guesses).square().sum() + self.bias_weight * unknown + self.penalty * size

    def _best_vectors(
        self, count: int, own: torch.Tensor, others: torch.Tensor, other: torch.Tensor, ratings: torch.Tensor
    ) -> torch.Tensor:
        """One side's vectors that minimise the loss while the other side's stand still."""
        met = others[other]
        pull = met.new_zeros(count, self.rank).index_add_(0, own, met * ratings[:, None])
        shared = self.bias_weight * others.T @ others + self.penalty * torch.eye(self.rank, dtype=met.dtype)
        if self.bias_weight == 1:  # known and unknown cells weigh alike, so all rows share one system
            return torch.linalg.solve(shared, pull.T).T.contiguous()
        extra = (1 - self.bias_weight) * met[:, :, None] * met[:, None, :]
        return torch.linalg.solve(shared.repeat(count, 1, 1).index_add_(0, own, extra), pull)

    def predict(self) -> Ratings:
        return self._evidence.complete(quarters(self.place_vectors, self.site_vectors))


def quarters(places: Floats, sites: Floats) -> Ratings:
    """Products of vectors, rounded to the five levels."""
    step = max(1, BLOCK_CELLS // max(len(sites), 1))
    blocks = [
        sparse.csr_array(np.rint(4 * (places[first : first + step] @ sites.T)).clip(0, 4) / 4)
        for first in range(0, max(len(places), 1), step)
    ]
    return sparse.vstack(blocks, format="csr")
