"""What a round says about its answers and its plan, without knowing the truth."""

import numpy as np

from ml.common.plans import choice_of
from ml.common.summaries import Diagnostics
from ml.rating.doubt import Doubt
from ml.rating.evidence import places_with_more_to_tell
from ml.rating.learning import LearnedRatings
from ml.rating.plan_choice import ChosenPlan
from ml.rating.study import NO_SITE
from optim.siting.valuation import objective_value


def describe(learned: LearnedRatings, chosen: ChosenPlan, doubt: Doubt) -> Diagnostics:
    study, instance = learned.study, learned.study.instance
    known = learned.evidence.known
    choice = choice_of(instance, chosen.plan)
    # In a sample these are the town's trips.
    demand = learned.instance.demand
    quality = np.mean([assessment.quality for assessment in chosen.assessments], axis=0)
    served = np.mean([assessment.served for assessment in chosen.assessments], axis=0)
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
        value_on_known_ratings=objective_value(study.at_town_scale, known, choice),
        service_level=float(np.average(quality, weights=demand)) if demand.any() else 0.0,
        share_unserved=float(np.average((1 - served).clip(min=0), weights=demand)) if demand.any() else 0.0,
        share_turned_away=chosen.turned_away,
        value_interval=doubt.value_interval,
        expected_regret=doubt.regret,
        time_limited=False,
        places_with_more_to_tell=int(places_with_more_to_tell(study, learned.evidence).sum()),
    )
