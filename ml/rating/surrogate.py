"""What a round needs of a model that guesses ratings. The models themselves are in `ml.surrogates`."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ml.rating.evidence import Evidence
from ml.rating.study import RatingStudy
from ml.rating.town_trips import TownTrips
from optim.siting.instance import Ratings

# The first draws judge the plan and the others choose it, so that it is judged on draws that it was not fitted to.
JUDGING_DRAWS, PLANNING_DRAWS = 16, 24
DRAWS = JUDGING_DRAWS + PLANNING_DRAWS


class Surrogate(ABC):
    """A model of the ratings that nobody gave. Settings go to the constructor, and `fit` sees only the study."""

    # The share by which the guessed part of a plan's value may be off, beyond what the draws show.
    guess_error = 0.0

    def __init__(self) -> None:
        self.diagnostics: dict[str, Any] = {}
        self.notes: list[str] = []  # sentences for the plan's reasons
        self.site_factors: dict[str, list[float]] = {}
        # Complete rating matrices that are all plausible. A model that only makes one guess has none.
        self.draws: list[Ratings] = []

    @abstractmethod
    def fit(self, study: RatingStudy, evidence: Evidence, rng: np.random.Generator) -> None: ...

    @abstractmethod
    def predict(self) -> Ratings:
        """The best single guess: sparse ratings in 0..1 that keep the known ones and stay under every cap."""

    @property
    def reads_grids(self) -> bool:
        """Whether, as it was fitted, its `town_draws` follow a study's population grids."""
        return False

    def town_draws(self, trips: TownTrips, rng: np.random.Generator) -> list[Ratings]:
        """Plausible ratings for the places of the whole town, with citizens counted as `trips.study` counts them.

        Unless a model knows better, the town is made of copies of the respondents. In the judging draws each is
        weighted at random, which is the Bayesian bootstrap, for the doubt about who happened to answer.
        """
        study = trips.study
        if not trips.forms:
            return [Ratings(trips.instance.shape)] * DRAWS
        own_draws = self.draws or [self.predict()]
        draws = []
        for number in range(DRAWS):
            weights = study.heard_demand
            if number < JUDGING_DRAWS:
                weights = weights * rng.exponential(size=study.citizen_count)[study.trip_citizen]
            draws.append(own_draws[number % len(own_draws)][trips.models(weights, rng)])
        return draws
