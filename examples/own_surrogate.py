"""Write a surrogate, compare it with the built-in ones, and look at what was learned.

    .venv/bin/python examples/own_surrogate.py [STUDY.json]

With no file, it makes up a small town of simulated citizens. The class also works from the command line:

    ./run evaluate STUDY.json --surrogate default --surrogate examples.own_surrogate:Neighbours
"""

import json
import sys
from pathlib import Path

import numpy as np

from ml.advise import advise
from ml.evaluation.comparison import compare_surrogates
from ml.predictions import predict_ratings
from ml.rating.surrogate import Surrogate
from ml.usage.formats import parse_study


class Neighbours(Surrogate):
    """A site suits a place nearly as well as one that the place named, if the two sites lie close together."""

    def __init__(self, reach=300.0):
        super().__init__()
        self.reach = reach  # metres

    def fit(self, study, evidence, rng):
        sites = study.instance.positions
        apart = np.linalg.norm(sites[:, None] - sites[None, :], axis=2)
        likeness = (1 - apart / self.reach).clip(min=0)
        self.guesses = np.zeros(study.instance.shape)
        known = evidence.known.tocoo()
        for place, site, rating in zip(known.row, known.col, known.data, strict=True):
            self.guesses[place] = np.maximum(self.guesses[place], rating * likeness[site])
        self.diagnostics = {"reach": self.reach}

    def predict(self):
        return self.guesses


def simulated_study(site_count=25, citizen_count=60):
    """Each simulated citizen rates by distance, and names their two nearest sites."""
    rng = np.random.default_rng(0)
    sites = rng.uniform(0, 2000, (site_count, 2))
    study = {"kind": "study", "version": 1, "goal": "service", "budget": 5, "places": [], "trips": [], "answers": []}
    study["sites"] = [
        {"id": f"s{number}", "x": x, "y": y, "build_cost": 1, "run_cost": 0}
        for number, (x, y) in enumerate(sites.tolist())
    ]
    for number, home in enumerate(rng.normal(1000, 400, (citizen_count, 2))):
        citizen, place = f"c{number}", f"home{number}"
        study["places"].append({"id": place, "citizen": citizen})
        study["trips"].append({"id": f"t{number}", "citizen": citizen, "demand": 1, "places": [place]})
        metres = np.linalg.norm(sites - home, axis=1)
        named = []
        for site in np.argsort(metres)[:2]:
            rating = max(0.25, 1 - 0.25 * float(metres[site] // 150))
            study["answers"].append({"place": place, "except": named.copy(), "site": f"s{site}", "rating": rating})
            named.append(f"s{site}")
    return study


def main(arguments):
    study = parse_study(json.loads(Path(arguments[0]).read_text()) if arguments else simulated_study())

    print("A plan from a surrogate of your own:", *advise(study, surrogate=Neighbours(reach=400)).plan.sites)

    surrogates = {"default": "default", "neighbours": Neighbours(reach=400), "none": "none"}
    comparison = compare_surrogates(study, surrogates, folds=2)
    for score in comparison.held_out_answers:
        if score.answers == "later" and score.model in surrogates:
            print(f"Error of {score.model} on held-out second answers: {score.error:.3f}")
    for worth in comparison.held_out_citizens:
        print(f"Plans of {worth.surrogate} for held-out citizens, judged by {worth.judge}: {worth.value:.1f}")

    # This warns that the ratings are personal data.
    guessed = [one for one in predict_ratings(study, surrogate=Neighbours(reach=400)) if not one.said]
    print(f"{len(guessed):,} ratings are guessed.")


if __name__ == "__main__":
    main(sys.argv[1:])
