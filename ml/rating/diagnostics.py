"""What a round says about its answers and its surrogate, without knowing the truth."""

from typing import Any

import numpy as np

from ml.rating.evidence import Evidence
from ml.rating.study import NO_SITE, RatingStudy
from optim.siting.instance import Choice, Ratings
from optim.siting.valuation import objective_value


def describe(study: RatingStudy, evidence: Evidence, ratings: Ratings, plan: Choice) -> dict[str, Any]:
    instance = study.instance
    quality, total = instance.trip_quality(ratings, plan), float(instance.demand.sum())
    return {
        "sites": len(instance.site_ids),
        "citizens": len(np.unique(instance.place_citizen)),
        "trips": len(instance.demand),
        "places": len(instance.place_ids),
        "places_answered": int(np.count_nonzero(study.times_asked)),
        "answers": len(study.answers),
        "answers_none": sum(answer.site == NO_SITE for answer in study.answers),
        "known_ratings": evidence.known.nnz,
        "guessed_ratings": ratings.nnz - evidence.known.nnz,
        "value_on_known_ratings": objective_value(instance, evidence.known, plan),
        "service_level": float(instance.demand @ quality) / total if total else 0.0,
        "share_unserved": float(instance.demand @ (quality == 0)) / total if total else 0.0,
    }
