from dataclasses import replace

import numpy as np
import pytest

from ml.advise import advise
from ml.formats import StudyFile
from ml.rating.quick_plans import plan_values, sample_average
from ml.rating.study import PlaceQuestion
from ml.simulation.citizens import Crowd
from ml.simulation.rating import simulate
from ml.simulation.towns import HARDSHIPS, simulated_town
from ml.surrogates import SURROGATES
from optim.siting.generate import generate
from optim.siting.instance import unpack
from optim.siting.valuation import objective_value
from tests.ml.studies import explored, play
from tests.towns import random_problem, village_study


@pytest.mark.parametrize("surrogate", SURROGATES)
@pytest.mark.parametrize("awkward", ["one point", "one site", "contradictions", "sites changed", "odd ratings"])
def test_awkward_studies_give_a_plan(surrogate, awkward):
    data = village_study(goal="service")
    if awkward == "one point":
        data["sites"] = [site | {"x": 0, "y": 0} for site in data["sites"]]
    elif awkward == "one site":
        data |= {"sites": data["sites"][1:2], "answers": data["answers"][2:]}
    elif awkward == "contradictions":
        data["answers"] = [{"place": "flat", "except": [], "site": None, "rating": 0}, *data["answers"]] * 3
    elif awkward == "sites changed":
        data["sites"][0]["status"] = "excluded"
        data["sites"].append(data["sites"][1] | {"id": "new", "x": 50})
        data["answers"] = [answer | {"except": ["new"]} for answer in data["answers"]]
        data["memory"] = {"plan": ["mill", "gone"], "site_factors": {"gone": [1.0]}}
    else:
        data["answers"] = [answer | {"rating": 0.01 + n / 3} for n, answer in enumerate(data["answers"])]
    plan = advise(StudyFile.parse(data), surrogate=surrogate).plan
    assert plan.found
    assert plan.objective > 0
    assert plan.build_cost <= 70
    assert awkward != "sites changed" or "mill" not in plan.sites


@pytest.mark.parametrize("seed", range(10))
def test_plans_are_valued_on_draws_as_the_town_values_them(seed):
    instance, ratings = unpack(random_problem(seed))
    plans = (np.random.default_rng(seed).random((4, instance.shape[1])) < 0.5) & ~instance.excluded
    assert plan_values(instance, ratings, plans) == pytest.approx(
        [objective_value(instance, ratings, plan) for plan in plans], abs=1e-4
    )
    joint, stacked = sample_average(instance, [ratings, ratings * 0.5])
    halves = objective_value(instance, ratings, plans[0]) + objective_value(instance, ratings * 0.5, plans[0])
    assert objective_value(joint, stacked, plans[0]) == pytest.approx(halves / 2)


def test_questions_show_few_sites_and_pass_over_those_who_do_not_answer():
    study, _ = explored(depth=1)
    questions = play(study, questions=100).questions
    # Of 50 sites. With first answers only, how far people go is still in doubt.
    assert np.median([len(question.listed) for question in questions if not question.all_but]) <= 10
    again = play(replace(study, unanswered=[question.place for question in questions] * 2), questions=100).questions
    assert len({question.place for question in questions} & {question.place for question in again}) < 30


def test_the_default_needs_far_fewer_questions_than_the_factorisation():
    problem = generate("evc-100-500", 100)
    ours, published = (simulate(problem, surrogate=name, effort=0.1) for name in ("default", "factorisation"))
    assert ours.gap < min(2, published.gap / 3)


def test_a_well_known_town_settles_with_an_interval_round_its_true_value():
    study, truth = explored(depth=4)
    result = play(study)
    low, high = result.diagnostics.value_interval
    assert result.settled
    assert low <= objective_value(study.instance, truth, study.instance.mask(result.plan.sites)) <= high < 1.05 * low
    assert not play(replace(study, answers=study.answers[:60])).settled


def test_a_settled_plan_gives_way_only_to_a_clearly_better_one():
    def plan_after(earlier, demand_at_inn, settled=True):
        data = village_study(goal="service", budget=30, memory={"plan": [earlier], "settled": settled})
        data["answers"] = [
            {"place": place, "shown": shown, "site": site, "rating": float(site is not None)}
            for place, own, other in (("home", "mill", "inn"), ("flat", "inn", "mill"))
            for shown, site in (([own], own), ([other], None))
        ]
        data["trips"][0] |= {"places": ["home"], "demand": 1000}
        data["trips"][1]["demand"] = demand_at_inn
        return advise(StudyFile.parse(data)).plan.sites

    assert plan_after("mill", 1001) == ["mill"]
    assert plan_after("mill", 1001, settled=False) == plan_after("mill", 1100) == plan_after("quay", 1001) == ["inn"]


@pytest.mark.parametrize("hardship", HARDSHIPS)
def test_each_hardship_changes_the_answers(hardship):
    def answers(name):
        simulated = simulated_town(name, 100)
        crowd = Crowd(*unpack(simulated.problem), np.random.default_rng(0), simulated.habits, simulated.place_positions)
        given = [crowd.answer(PlaceQuestion(place, tuple(range(50)), all_but=False)) for place in range(1000)]
        return np.array([answer.rating if answer else -1 for answer in given])

    assert 0.01 < np.mean(answers("evc-100-500") != answers(f"evc-100-500+{hardship}")) < 0.95
