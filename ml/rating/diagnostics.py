"""What a round says about its answers and its plan, without knowing the truth."""

import numpy as np

from ml.common.plans import choice_of
from ml.common.summaries import Diagnostics
from ml.rating.evidence import places_with_more_to_tell
from ml.rating.learning import LearnedRatings
from ml.rating.plan_choice import ChosenPlan
from ml.rating.study import NO_SITE
from optim.siting.valuation import objective_value


def describe(learned: LearnedRatings, chosen: ChosenPlan) -> Diagnostics:
    study, instance = learned.study, learned.instance
    known = learned.evidence.known
    choice = choice_of(instance, chosen.plan)
    quality = instance.trip_quality(learned.ratings, choice)
    demand = float(instance.demand.sum())
    return Diagnostics(
        sites=len(instance.site_ids),
        citizens=len(np.unique(instance.place_citizen)),
        trips=len(instance.demand),
        places=len(instance.place_ids),
        places_answered=int(np.count_nonzero(study.answer_counts)),
        answers=len(study.answers),
        answers_none=sum(answer.site == NO_SITE for answer in study.answers),
        known_ratings=known.nnz,
        guessed_ratings=learned.ratings.nnz - known.nnz,
        value_on_known_ratings=objective_value(instance, known, choice),
        service_level=float(instance.demand @ quality) / demand if demand else 0.0,
        share_unserved=float(instance.demand @ (quality == 0)) / demand if demand else 0.0,
        value_interval=chosen.value_interval,
        expected_regret=chosen.rivals.regret if chosen.rivals else None,
        places_with_more_to_tell=int(places_with_more_to_tell(study, learned.evidence).sum()),
    )
