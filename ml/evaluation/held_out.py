"""What a trial on held-out answers offers, in a study of either kind."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ml.common.study import NumberedStudy
from ml.evaluation.scores import Guesses, Row
from ml.surrogates import SurrogateChoice
from optim.siting.instance import Floats, Indices, Mask

# Keeps a fit's random numbers apart from those that chose the answers to hold out.
FITTING_STREAM = 4


class Trial(ABC):
    """A study with some answers held out. Each array has an entry, or a row, for each of those."""

    study: NumberedStudy
    seed: int
    held: Sequence[object]
    given: Floats  # what is to be guessed
    citizen: Indices
    shown: Mask  # by site
    named: Mask  # by site
    kinds: dict[str, Mask]  # groups of answers that are also scored apart

    @abstractmethod
    def guess(self, surrogate: SurrogateChoice, share: float) -> tuple[Guesses, int]:
        """Guess the held-out answers after learning from this share of the others, and say how many those were."""

    @abstractmethod
    def baselines(self) -> dict[str, Guesses]:
        """Guess them by simple rules, each of which sees what the surrogate sees."""

    def confusion(self, guesses: Guesses) -> list[Row]:
        """Only answers that have levels can be confused."""
        return []

    def fitting_rng(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, FITTING_STREAM])
