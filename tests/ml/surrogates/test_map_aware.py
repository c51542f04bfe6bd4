from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import sparse

from ml.advise import advise
from ml.formats import StudyFile
from ml.rating.quick_plans import plan_values, sample_average
from ml.rating.study import NO_SITE, PlaceAnswer, PlaceQuestion, RatingStudy
from ml.simulation.citizens import Crowd, Habits
from ml.simulation.rating import simulate
from ml.simulation.towns import HARDSHIPS, simulated_town
from ml.surrogates import SURROGATES
from ml.surrogates.answers import TIE_POINTS, draw_ratings
from ml.surrogates.mapped.geometry import lay_out
from ml.surrogates.mapped.likelihood import Around, at_most, chance_if_honest
from optim.common.compiled import random_state
from optim.siting.generate import generate
from optim.siting.instance import unpack
from optim.siting.valuation import objective_value
from tests.ml.studies import explored, fitted, one_place, play
from tests.towns import random_problem, village_study


def test_the_chance_of_each_answer_equals_enumeration():
    means, noise = np.array([0.8, 0.7, 0.3]), 0.1
    levels = [np.diff([at_most(level, mean, noise) for level in range(-1, 5)]) for mean in means]
    expected = {}
    for ratings in product(range(5), repeat=3):
        chance, best = np.prod([levels[site][level] for site, level in enumerate(ratings)]), max(ratings)
        winners = [site for site in range(3) if ratings[site] == best] if best else [NO_SITE]
        for site in winners:
            expected[site, best] = expected.get((site, best), 0) + chance / len(winners)
    around = Around(np.arange(3, dtype=np.int32), np.zeros(3, np.int32), np.zeros(3), means, np.zeros(3))
    for (site, level), chance in expected.items():
        answers = one_place(PlaceAnswer(PlaceQuestion(0, (), all_but=True), site, level / 4))
        assert chance_if_honest(answers, 0, noise, around, 3) == pytest.approx(chance)


def test_a_drawn_rating_follows_its_chances_under_the_cap():
    answers = one_place(PlaceAnswer(PlaceQuestion(0, (), all_but=True), 0, 0.5))
    candidates = sparse.csr_array(([0, 0], [0, 1], [0, 2, 2, 2]), shape=(3, 3))
    known = (np.array([True]), np.array([TIE_POINTS[1]]), candidates, np.array([[0.2, 0.4, 0.6, 0.8]]))
    state = random_state([0])
    rows = np.array([draw_ratings(answers, *known, state).toarray()[0] for _ in range(2000)])
    assert set(rows[:, 0]) == {0.5}
    assert [np.mean(rows[:, 1] == rating) for rating in (0, 0.25, 0.5)] == pytest.approx([0.4, 0.4, 0.2], abs=0.04)


@pytest.mark.parametrize("stretch", [1, 20])
def test_the_distance_scale_is_learned_from_the_answers(stretch):
    study, _ = explored()
    study = replace(study, instance=replace(study.instance, positions=study.instance.positions * stretch))
    # The generator's mean rating falls below "well" at 370 m.
    assert fitted(study).diagnostics["suits_within_metres"]["well"] == pytest.approx(370 * stretch, rel=0.2)


@pytest.mark.parametrize(
    ("hardship", "learned", "rise"),
    [("random", "slip_rate", 0.04), ("reach", "reach_spread", 0.15), ("barriers", "share_of_pairs_with_barrier", 0.04)],
)
def test_each_hardship_shows_in_what_is_learned(hardship, learned, rise):
    plain, hard = (fitted(explored(kind)[0]).diagnostics[learned] for kind in (None, HARDSHIPS[hardship]))
    assert hard > plain + rise


def test_a_disliked_site_is_not_guessed_to_suit():
    study, truth = explored(depth=2)
    site = int(truth.sum(axis=0).argmax())
    liked = fitted(study).predict()[:, [site]].sum()
    crowd = Crowd(
        study.instance, truth.multiply(np.arange(50) != site).tocsr(), np.random.default_rng(0), Habits(), None
    )
    answers = []
    for place in range(0, study.instance.shape[0], 2):
        answers.append(first := crowd.answer(PlaceQuestion(place, (), all_but=True)))
        answers += [crowd.answer(PlaceQuestion(place, (first.site,), all_but=True))] if first.site != NO_SITE else []
    assert fitted(replace(study, answers=answers)).predict()[:, [site]].sum() < 0.15 * liked


def test_the_map_predicts_unasked_ratings_better_than_the_factorisation():
    study, truth = explored(depth=2)
    by_map, by_factors = ((fitted(study, name).predict() - truth).power(2).sum() for name in ("map", "factorisation"))
    assert by_map < 0.7 * by_factors


def test_streets_give_the_detour_round_a_river():
    study = RatingStudy.of(
        StudyFile.parse(village_study(streets=[[[0, 0], [0, 400]], [[0, 400], [300, 400], [300, 0]]]))
    )
    geometry, metres = lay_out(study)
    assert geometry.neighbour[0, 1] == 1
    assert geometry.detour[geometry.pair[0, 1]] * metres == pytest.approx(800)
    assert "street_weight" in fitted(study).diagnostics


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
    assert np.median([len(question.listed) for question in questions if not question.all_but]) <= 5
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
