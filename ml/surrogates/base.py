"""What the surrogates that make draws share, and the one that learns nothing."""

from abc import abstractmethod

import numpy as np

from ml.rating.evidence import Evidence
from ml.rating.study import RatingStudy
from ml.rating.surrogate import DRAWS, Surrogate
from optim.siting.instance import Ratings


class Sampler(Surrogate):
    """A surrogate whose `fit` fills `draws`. A draw may overrule an answer that looks like a slip."""

    def __init__(self, draw_count: int = DRAWS) -> None:
        super().__init__()
        self.draw_count = draw_count

    def fit(self, study: RatingStudy, evidence: Evidence, rng: np.random.Generator) -> None:
        self._evidence = evidence
        self.draws = self.sample(study, rng) if self.can_guess(study, evidence) else [evidence.known] * self.draw_count

    def can_guess(self, study: RatingStudy, evidence: Evidence) -> bool:
        """Until some site suits somebody there is nothing to generalise from."""
        return evidence.known.nnz > 0

    @abstractmethod
    def sample(self, study: RatingStudy, rng: np.random.Generator) -> list[Ratings]: ...

    def predict(self) -> Ratings:
        mean = sum(self.draws[1:], self.draws[0]).astype(np.float64) / len(self.draws)
        mean.data = np.rint(4 * mean.data) / 4
        return self._evidence.complete(mean)


class NoLearning(Surrogate):
    """Every unknown rating is 0."""

    def fit(self, study: RatingStudy, evidence: Evidence, rng: np.random.Generator) -> None:
        self._known = evidence.known

    def predict(self) -> Ratings:
        return self._known
