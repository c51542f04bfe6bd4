"""What a round needs of a model that guesses ratings. The models themselves are in `ml.surrogates`."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ml.rating.evidence import Evidence
from ml.rating.study import RatingStudy
from optim.siting.instance import Ratings


class Surrogate(ABC):
    """Settings go to the constructor, and `fit` sees only the study."""

    def __init__(self) -> None:
        self.diagnostics: dict[str, Any] = {}
        self.site_factors: dict[str, list[float]] = {}
        # Complete rating matrices that are all plausible. A model that only makes one guess has none.
        self.draws: list[Ratings] = []

    @abstractmethod
    def fit(self, study: RatingStudy, evidence: Evidence, rng: np.random.Generator) -> None: ...

    @abstractmethod
    def predict(self) -> Ratings:
        """The best single guess: sparse ratings in 0..1 that keep the known ones and stay under every cap."""
