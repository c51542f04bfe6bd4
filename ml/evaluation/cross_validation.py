"""Judging surrogates' plans on citizens whom they were not fitted to.

The citizens who answered are dealt into folds. For each fold a surrogate plans from the others, as from a sample of a
town, and the plan is valued on that fold's trips alone, scaled up to the whole demand.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ml.common.plans import choice_of
from ml.common.redaction import without_citizens
from ml.formats import StudyFile
from ml.rating.round import run_rating_round
from ml.rating.study import RatingStudy
from ml.surrogates import SurrogateChoice, make_surrogate
from optim.siting.instance import Choice, Floats, Indices, Ratings
from optim.siting.settings import Settings
from optim.siting.valuation import assess

FOLD_STREAM = 6
# A judge that makes draws values a plan in this many.
JUDGED_DRAWS = 8


class Worth(NamedTuple):
    """A surrogate's plans, as one judge values them on the held-out citizens."""

    value: float  # the mean over the folds
    by_citizen: Floats  # what each of them adds to it


@dataclass(frozen=True, eq=False)
class Folds:
    file: StudyFile
    study: RatingStudy
    members: list[Indices]  # each fold's citizens

    @classmethod
    def of(cls, file: StudyFile, count: int, seed: int) -> Self | None:
        """None if too few citizens have answered to fill the folds."""
        study = RatingStudy.of(file)
        heard = np.unique(study.trip_citizen[study.heard_demand > 0])
        if len(heard) < count:
            return None
        dealt = np.random.default_rng([seed, FOLD_STREAM]).permutation(heard)
        return cls(file, study, np.array_split(dealt, count))

    def plans(self, surrogate: SurrogateChoice, settings: Settings) -> list[Choice]:
        """For each fold, the plan that a round makes without its citizens."""
        plans = []
        for held_out in self.members:
            result = run_rating_round(self._without(held_out), make_surrogate(surrogate), settings, question_count=0)
            plans.append(choice_of(self.study.instance, result.plan))
        return plans

    def worth(self, plans: list[Choice], judge: list[Ratings]) -> Worth:
        """Value each fold's plan on that fold, by these draws of everyone's ratings."""
        study = self.study
        draws = judge[:JUDGED_DRAWS]
        values = []
        by_trip = np.zeros(len(study.heard_demand))
        for held_out, plan in zip(self.members, plans, strict=True):
            demand = np.where(np.isin(study.trip_citizen, held_out), study.heard_demand, 0.0)
            instance = replace(study.instance, demand=demand * study.town_demand / demand.sum())
            for draw in draws:
                assessment = assess(instance, draw, plan)
                values.append(assessment.value)
                by_trip += instance.prize * instance.demand * assessment.quality
        by_citizen = np.bincount(study.trip_citizen, by_trip, study.citizen_count) / len(values)
        return Worth(float(np.mean(values)), by_citizen[np.concatenate(self.members)])

    def _without(self, citizens: Indices) -> RatingStudy:
        ids = self.file.citizen_ids
        rest = without_citizens(self.file.as_json(), {ids[citizen] for citizen in citizens})
        rest |= {"sample": True, "town_demand": self.study.town_demand}
        return RatingStudy.of(StudyFile.parse(rest))
