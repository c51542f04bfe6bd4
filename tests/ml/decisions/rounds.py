"""Small rounds for the decision tools, and every plan that they could have had."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from ml.advise import advise, learn
from ml.decisions.scenario import Scenario
from ml.rating.evidence import Evidence
from ml.rating.learning import LearnedRatings
from ml.rating.posterior import Posterior
from ml.rating.study import NO_SITE, PlaceQuestion, RatingStudy
from ml.simulation.citizens import honest_answer, ratings_of
from ml.surrogates.base import NoLearning
from ml.usage.formats import parse_study
from optim.siting.instance import unpack
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from tests.ml.studies import small_town
from tests.optim.siting.ruled import ruled_problem


def knowing(problem, plan=None):
    """A round that knows every rating. Its plan is the given one or else the best, and with neither it is None."""
    problem = Problem.parse(problem) if isinstance(problem, dict) else problem
    instance, ratings = unpack(problem)
    study = RatingStudy(instance, [])
    posterior = Posterior.of_citizens(study.instance, [ratings])
    learned = LearnedRatings(study, Evidence.of(study), ratings, [], posterior, NoLearning(), 0, file=problem)
    scenario = Scenario.of(learned, Plan(sites=[]))
    chosen = best_plan(scenario) if plan is None else instance.choice(plan)
    return None if chosen is None else replace(scenario, plan=chosen)


def ruled_rounds(seeds, *, capacities=False):
    rounds = (knowing(ruled_problem(seed, capacities=capacities, most_sites=5 if capacities else 8)) for seed in seeds)
    return [scenario for scenario in rounds if scenario is not None]


def every_choice(instance):
    sizes = np.bincount(instance.sizes.site, minlength=len(instance.site_ids))
    return [np.array(codes, dtype=np.int8) for codes in product(*(range(2 + count) for count in sizes))]


def best_plan(scenario):
    return max(filter(scenario.instance.allows, every_choice(scenario.instance)), key=scenario.value, default=None)


def answered_file(problem, seed):
    """As a study in which every place has named its best site."""
    (instance, truth), rng, file = unpack(problem), np.random.default_rng(seed), problem.as_json()
    given = [
        honest_answer(PlaceQuestion(place, (), True), ratings_of(truth, place), rng)
        for place in range(instance.shape[0])
    ]
    answers = [
        {"place": place, "except": [], "site": None if site == NO_SITE else instance.site_ids[site], "rating": rating}
        for place, (_, site, rating) in zip(instance.place_ids, given, strict=True)
    ]
    places = [{"id": place["id"], "citizen": place["citizen"]} for place in file["places"]]
    return file | {"kind": "study", "places": places, "answers": answers}


def played(file, surrogate="default", seed=3):
    """The round's plan, and a scenario that was learned anew from the same file and seed."""
    plan = advise(parse_study(file), surrogate=surrogate, seed=seed).plan
    return plan, Scenario.of(learn(parse_study(file), surrogate=surrogate, seed=seed), plan, seed)


@cache
def drawn_round():
    return played(answered_file(small_town(101, 2), 0), "map")


@cache
def usage_round():
    rng, names = np.random.default_rng(5), list("abcdef")
    sites = [{"id": name, "x": 100 * n, "y": 0, "build_cost": 3 + n, "run_cost": 0} for n, name in enumerate(names)]
    reports = []
    for citizen in range(8):
        liked = rng.choice(names, 2, replace=False).tolist()
        reports += [
            {"citizen": f"c{citizen}", "shown": shown, "uses": {shown[0]: uses + citizen}}
            for shown, uses in ((liked, 6), (liked[:1], 6), (liked[1:], 3))
        ]
    people = {"citizens": [f"c{citizen}" for citizen in range(8)], "reports": reports}
    return played({"kind": "study", "version": 1, "goal": "service", "budget": 12, "sites": sites, **people}, "ridge")
