"""The true gap of a finished plan, in a study with simulated citizens. Real citizens are left out of it."""

import hashlib
import json
from typing import Any

from ml.common.plans import choice_of
from ml.common.population import Population
from ml.common.summaries import TrueScore
from ml.formats import StudyDocument
from ml.simulation.citizens import effort_per_question
from ml.simulation.judge import Judge, gap_percent
from optim.siting.instance import Instance, Ratings, unpack
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.valuation import objective_value
from surveys.models import Study, TrueRatings
from surveys.rounds.snapshot import Snapshot, place_id


def true_score(study: Study, snapshot: Snapshot, file: StudyDocument, plan: Plan) -> TrueScore:
    """Score a plan against the simulated citizens' true ratings."""
    truth = _true_problem(study, snapshot, file)
    instance, ratings = unpack(Problem.parse(truth))
    fingerprint = hashlib.sha256(json.dumps(truth).encode()).hexdigest()
    previous = study.last_plan()
    earlier = previous.results.diagnostics.simulation if previous else None
    if earlier and earlier.town_fingerprint == fingerprint:  # the proof is slow, and holds until the town changes
        best_value, proved = earlier.best_value, earlier.best_value_proved
    else:
        judge = Judge.of(instance, ratings)
        best_value, proved = judge.best_value, judge.proved

    value = objective_value(instance, ratings, choice_of(instance, plan))
    return TrueScore(
        best_value=best_value,
        best_value_proved=proved,
        town_fingerprint=fingerprint,
        true_value=value,
        true_gap=gap_percent(value, best_value),
        effort=_effort(snapshot, instance, ratings),
    )


def _effort(snapshot: Snapshot, instance: Instance, ratings: Ratings) -> float:
    answered = [answer["place"] for answer in snapshot.file["answers"]]
    simulated = [instance.place_index[place] for place in answered if place in instance.place_index]
    return float(effort_per_question(ratings, instance.place_citizen)[simulated].sum())


def _true_problem(study: Study, snapshot: Snapshot, file: StudyDocument) -> dict[str, Any]:
    site_ids = {site.pk: site_id for site_id, site in snapshot.sites.items()}
    ratings = {
        place_id(row.pk): {site_ids[site]: rating for site, rating in row.by_site().items()}
        for row in TrueRatings.objects.filter(place__citizen__study=study)
    }
    problem = {name: value for name, value in snapshot.file.items() if name in Problem.model_fields} | {
        "kind": "siting",
        "places": [p | {"ratings": ratings[p["id"]]} for p in snapshot.file["places"] if p["id"] in ratings],
        "trips": [trip for trip in snapshot.file["trips"] if trip["places"][0] in ratings],
    }
    citizens = list(dict.fromkeys(place["citizen"] for place in problem["places"]))
    if file.weight_by_population and (population := Population.of(file, citizens)):
        problem["weights"] = dict(zip(citizens, population.weights.tolist(), strict=False))
    return problem
