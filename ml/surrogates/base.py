"""What every surrogate offers, and the one that learns nothing."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ml.evidence import Evidence
from ml.study import Study
from optim.siting.town import Ratings


class Surrogate(ABC):
    """Settings go to the constructor, and `fit` sees only the study."""

    def __init__(self) -> None:
        self.diagnostics: dict[str, Any] = {}
        self.site_factors: dict[str, list[float]] = {}

    @abstractmethod
    def fit(self, study: Study, evidence: Evidence, rng: np.random.Generator) -> None: ...

    @abstractmethod
    def predict(self) -> Ratings:
        """Sparse ratings in 0..1 that keep the known ones and stay under every cap."""


class NoLearning(Surrogate):
    """Every unknown rating is 0."""

    def fit(self, study: Study, evidence: Evidence, rng: np.random.Generator) -> None:
        self._known = evidence.known

    def predict(self) -> Ratings:
        return self._known
