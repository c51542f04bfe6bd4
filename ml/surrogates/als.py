"""`implicit`'s alternating least squares. It reads every missing cell as a weak no, which is the bias term."""

import warnings

import numpy as np
from implicit.cpu.als import AlternatingLeastSquares
from scipy import sparse

from ml.rating.evidence import Evidence
from ml.rating.study import RatingStudy
from ml.rating.surrogate import Surrogate
from ml.surrogates.factorisation import quarters
from optim.siting.instance import Ratings, entry_rows


class ImplicitAls(Surrogate):
    def __init__(self, rank: int = 16, penalty: float = 0.1, confidence: float = 4.0, sweeps: int = 30) -> None:
        super().__init__()
        self.rank, self.penalty, self.confidence, self.sweeps = rank, penalty, confidence, sweeps

    def fit(self, study: RatingStudy, evidence: Evidence, rng: np.random.Generator) -> None:
        self._evidence, known = evidence, evidence.known
        self._guesses = known
        if known.nnz == 0:
            return
        cells = (entry_rows(known).astype(np.int32), known.indices.astype(np.int32))
        weights = sparse.csr_matrix((1 + self.confidence * known.data, cells), shape=known.shape, dtype=np.float32)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # advice on threads, for far larger matrices
            model = AlternatingLeastSquares(
                self.rank, self.penalty, iterations=self.sweeps, num_threads=1, random_state=int(rng.integers(2**31))
            )
            model.fit(weights, show_progress=False)
        # It predicts whether a site suits, and not how well, so guesses are scaled to a typical rating.
        self._guesses = quarters(model.user_factors.astype(np.float64) * known.data.mean(), model.item_factors)
        self.diagnostics = {"sweeps": self.sweeps}

    def predict(self) -> Ratings:
        return self._evidence.complete(self._guesses)
