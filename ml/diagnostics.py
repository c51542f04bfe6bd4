"""What a round says about its answers and its surrogate, without knowing the truth."""

from typing import Any

import numpy as np

from ml.evidence import Evidence
from ml.study import NO_SITE, Study
from optim.siting.town import Choice, Ratings


def describe(study: Study, evidence: Evidence, ratings: Ratings, plan: Choice) -> dict[str, Any]:
    town = study.town
    quality, total = town.trip_quality(ratings, plan), float(town.demand.sum())
    return {
        "sites": len(town.site_ids),
        "citizens": len(np.unique(town.place_citizen)),
        "trips": len(town.demand),
        "places": len(town.place_ids),
        "places_answered": int(np.count_nonzero(study.times_asked)),
        "answers": len(study.replies),
        "answers_none": sum(reply.site == NO_SITE for reply in study.replies),
        "known_ratings": evidence.known.nnz,
        "guessed_ratings": ratings.nnz - evidence.known.nnz,
        "value_on_known_ratings": town.value(evidence.known, plan),
        "service_level": float(town.demand @ quality) / total if total else 0.0,
        "share_unserved": float(town.demand @ (quality == 0)) / total if total else 0.0,
    }
