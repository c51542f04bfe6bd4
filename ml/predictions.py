"""Every place's predicted ratings. They hint at where people live, so the web application never offers them."""

import warnings
from typing import NamedTuple

import numpy as np

from ml.common.progress import Progress, reporting
from ml.formats import StudyFile
from ml.rating.evidence import Evidence
from ml.rating.study import RatingStudy
from ml.surrogates import SurrogateChoice, make_surrogate
from ml.usage.formats import UsageStudyFile
from optim.errors import InputError
from optim.siting.instance import entry_rows

WARNING = "Predicted ratings hint at where people live. Treat them as personal data, and do not publish them."


class PersonalDataWarning(UserWarning):
    """A result is about single citizens."""


class PredictedRating(NamedTuple):
    citizen: str
    place: str
    site: str
    rating: float
    said: bool  # and not guessed


def predict_ratings(
    study: StudyFile | UsageStudyFile,
    *,
    surrogate: SurrogateChoice = "default",
    seed: int = 0,
    progress: Progress | None = None,
) -> list[PredictedRating]:
    """List the ratings above 0 that `advise` learns with the same surrogate and seed. Warns that they are personal."""
    if isinstance(study, UsageStudyFile):
        raise InputError("A usage study has no ratings to predict. Give a rating study.")
    numbered = RatingStudy.of(study)
    evidence = Evidence.of(numbered)
    model = make_surrogate(surrogate)
    with reporting(progress):
        model.fit(numbered, evidence, np.random.default_rng(seed))
    ratings = model.predict().sorted_indices()
    places = entry_rows(ratings)
    _, said = evidence.cap_at(places, ratings.indices)
    warnings.warn(WARNING, PersonalDataWarning, stacklevel=2)
    return [
        PredictedRating(study.places[place].citizen, study.places[place].id, study.sites[site].id, rating, known)
        for place, site, rating, known in zip(
            places, ratings.indices, ratings.data.tolist(), said.tolist(), strict=True
        )
        if rating > 0
    ]
