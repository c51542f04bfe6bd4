from collections import Counter

import numpy as np
import pytest

from ml.advise import advise
from ml.formats import StudyFile
from ml.rating.evidence import Evidence
from ml.rating.study import PlaceQuestion
from ml.simulation.citizens import effort_per_question, honest_answer
from ml.simulation.rating import simulate
from ml.surrogates import SURROGATES
from optim.siting.instance import unpack
from optim.siting.problem import Problem
from tests.ml.rating.test_evidence import dense
from tests.ml.studies import play, randomly_answered, small_town
from tests.towns import village, village_study

every_surrogate = pytest.mark.parametrize("surrogate", SURROGATES)


@every_surrogate
def test_advice_on_the_village(surrogate):
    advice = advise(StudyFile.parse(village_study()), surrogate=surrogate).as_json()
    assert advice["plan"]["sites"] == ["mill", "quay"]
    assert [site["id"] for site in advice["sites"]] == ["mill", "inn", "quay"]
    assert all(set(question) in ({"place", "shown"}, {"place", "except"}) for question in advice["questions"])


@every_surrogate
def test_with_no_answers_there_are_first_questions_and_a_reason(surrogate):
    advice = advise(StudyFile.parse(village_study([])), surrogate=surrogate)
    assert {(question.place, *question.listed) for question in advice.questions} == {("home",), ("work",), ("flat",)}
    assert "Nobody has answered yet" in advice.plan.reasons[0]
    assert not advice.settled


@every_surrogate
def test_when_nothing_suits_anyone_nothing_is_built_or_asked(surrogate):
    answers = [{"place": place, "except": [], "site": None, "rating": 0} for place in ("home", "work", "flat")]
    advice = advise(StudyFile.parse(village_study(answers)), surrogate=surrogate, questions=5)
    assert (advice.plan.sites, advice.questions, advice.settled) == ([], [], True)


@every_surrogate
@pytest.mark.parametrize("empty", [{"trips": []}, {"trips": [], "places": []}, {"sites": []}])
def test_an_empty_study_gives_an_empty_plan(surrogate, empty):
    advice = advise(StudyFile.parse(village_study([], **empty)), surrogate=surrogate)
    assert (advice.plan.sites, advice.questions) == ([], [])


@every_surrogate
@pytest.mark.parametrize("count", [0, 7, 10_000])
def test_questions_are_as_many_as_asked_and_never_about_what_is_known(surrogate, count):
    study, _ = randomly_answered(5)
    study.instance.excluded[:5] = True
    caps, rated = dense(Evidence.of(study))
    still_open = (caps > 0) & ~rated & ~study.instance.excluded
    questions = play(study, surrogate=surrogate, questions=count).questions
    assert len({question.place for question in questions}) == len(questions) == min(count, still_open.any(axis=1).sum())
    for question in questions:
        shown = [site for site in range(caps.shape[1]) if question.shows(site)]
        assert shown
        assert still_open[question.place, shown].all()


def test_later_rounds_ask_the_published_shares():
    study, _ = randomly_answered(6, per_place=1)
    result = play(study, surrogate="factorisation")
    plan = set(np.flatnonzero(study.instance.mask(result.plan.sites)))
    checks = sum(not question.all_but and set(question.listed) <= plan for question in result.questions)
    assert checks == pytest.approx(0.1 * len(study.answers), abs=2)
    assert len(result.questions) == pytest.approx(0.6 * len(study.answers), abs=2)


def test_a_simulated_citizen_breaks_ties_at_random():
    rng, truth = np.random.default_rng(0), {0: 1.0, 1: 0.75, 2: 0.75, 3: 0.25}
    answers = Counter(honest_answer(PlaceQuestion(0, (0,), all_but=True), truth, rng)[1:] for _ in range(200))
    assert answers.keys() == {(1, 0.75), (2, 0.75)}
    assert honest_answer(PlaceQuestion(0, (4,), all_but=False), truth, rng)[1:] == (-1, 0)


def test_effort_is_the_mean_share_of_each_citizens_questions():
    instance, truth = unpack(Problem.parse(village()))
    assert effort_per_question(truth, instance.place_citizen) == pytest.approx([1 / 10, 1 / 10, 1 / 6])


@pytest.mark.parametrize("surrogate", ["default", "factorisation"])
def test_a_simulation_keeps_to_its_effort_and_closes_the_gap(surrogate):
    result = simulate(small_town(101), surrogate=surrogate, effort=0.5)
    assert 0.49 < result.effort <= 0.5
    assert result.gap < 5 < result.rounds[0].gap


@pytest.mark.parametrize("surrogate", ["default", "factorisation", "none"])
def test_asking_everything_finds_the_optimum(surrogate):
    result = simulate(small_town(), surrogate=surrogate, effort=5)
    assert (result.gap, result.rounds[-1].mse_all, result.rounds[-1].settled) == (0, 0, True)
