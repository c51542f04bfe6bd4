"""The true gap of a finished plan, in a study with simulated citizens. Real citizens are left out of it."""

import hashlib
import json
from typing import Any

import numpy as np

from ml.common.population import Population
from ml.formats import StudyDocument
from ml.simulation.citizens import effort_per_question
from ml.simulation.judge import Judge, gap_percent
from optim.siting.instance import unpack
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.valuation import objective_value
from surveys.models import Study, TrueRatings
from surveys.rounds.snapshot import Snapshot, place_id


def true_score(study: Study, snapshot: Snapshot, file: StudyDocument, plan: Plan) -> dict[str, Any]:
    truth = _true_problem(study, snapshot, file)
    instance, ratings = unpack(Problem.parse(truth))
    fingerprint = hashlib.sha256(json.dumps(truth).encode()).hexdigest()
    previous = study.last_plan()
    best = previous.diagnostics.get("simulation", {}) if previous else {}
    if best.get("town_fingerprint") != fingerprint:  # the proof is slow, and holds until the town changes
        judge = Judge.of(instance, ratings)
        best = {
            "best_value": judge.best_value,
            "best_value_proved": judge.proved,
            "town_fingerprint": fingerprint,
        }

    asked = [instance.place_index.get(answer["place"], -1) for answer in snapshot.file["answers"]]
    price = np.append(effort_per_question(ratings, instance.place_citizen), 0.0)
    value = objective_value(instance, ratings, instance.choice(plan.sites, plan.sizes))
    gap = gap_percent(value, best["best_value"])
    return best | {"true_value": value, "true_gap": gap, "effort": float(price[asked].sum())}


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
