from collections import Counter

import numpy as np
import pytest
from scipy import sparse

from ml.evaluation import rating, trial
from ml.evaluation.rating import RatingTrial, split
from ml.evaluation.scores import Guesses, calibration, errors, hits
from ml.formats import Memory
from ml.rating.study import NO_SITE, PlaceAnswer, PlaceQuestion, RatingStudy
from ml.simulation.citizens import honest_answer, ratings_of
from ml.surrogates.base import NoLearning
from optim.siting.instance import unpack
from tests.ml.studies import small_town


def interviewed(seed=100):
    """Each place names its sites from the best down, until none is left or it has named three."""
    problem = small_town(seed)
    (instance, truth), rng, answers = unpack(problem), np.random.default_rng(seed), []
    for place in range(instance.shape[0]):
        named = []
        while len(named) < 3 and NO_SITE not in named:
            answers.append(
                honest_answer(PlaceQuestion(place, tuple(sorted(named)), True), ratings_of(truth, place), rng)
            )
            named.append(answers[-1].site)
    return problem, RatingStudy(instance, answers, memory=Memory(plan=["s1"], site_factors={"s1": [1.0]})), truth


def as_file(problem, study):
    instance = study.instance
    answers = [
        question.for_file(study).model_dump(exclude_none=True)
        | {"site": None if site == NO_SITE else instance.site_ids[site], "rating": rating}
        for question, site, rating in study.answers
    ]
    places = [{"id": place.id, "citizen": place.citizen} for place in problem.places]
    return problem.as_json() | {"kind": "study", "places": places, "answers": answers}


def test_nothing_that_follows_from_a_held_out_answer_is_learned_from(monkeypatch):
    _, study, _ = interviewed()
    seen = []

    class Spy(NoLearning):
        def fit(self, study, evidence, rng):
            seen.append((study, evidence))
            super().fit(study, evidence, rng)

    monkeypatch.setattr(rating, "make_surrogate", lambda name: Spy())
    held = RatingTrial(study, 0)
    guesses, _ = held.guess("spy", 1.0)
    ((learned, evidence),) = seen
    assert learned.memory == Memory() and held.kinds["first"].any() and held.kinds["later"].any()
    for answer in held.held:
        own = [one for one in study.answers if one.question.place == answer.question.place]
        before = own[: own.index(answer)]
        assert [one for one in learned.answers if one.question.place == answer.question.place] == before
        assert evidence.general_cap[answer.question.place] == min((one.rating for one in before), default=1)
    assert not guesses.value.any()  # knowing only what was said before, nothing shown is known to suit


def test_holding_out_does_not_favour_the_answers_that_end_an_interview():
    """Half of the places say none at once. The others answer twice."""
    answers = []
    for place in range(4000):
        question = PlaceQuestion(place, (), True)
        answers += (
            [PlaceAnswer(question, NO_SITE, 0.0)]
            if place % 2
            else [PlaceAnswer(question, 0, 1.0), PlaceAnswer(question, 1, 0.5)]
        )
    held = Counter(one.rating for one in split(answers, np.random.default_rng(0))[1])
    assert held[0.0] / held[1.0] == pytest.approx(1, abs=0.15)


def test_the_truth_itself_makes_no_error(monkeypatch):
    _, study, truth = interviewed()

    class Oracle(NoLearning):
        def predict(self):
            return sparse.csr_array(truth)

    monkeypatch.setattr(rating, "make_surrogate", lambda name: Oracle())
    held = RatingTrial(study, 0)
    guesses, _ = held.guess("oracle", 1.0)
    assert guesses.value == pytest.approx(held.given)
    assert np.nanmin(guesses.hit) > 0


def test_the_map_beats_the_rules_on_follow_ups_and_steps_can_be_resumed():
    problem, study, _ = interviewed()
    file = as_file(problem, study)
    first, *_, whole = trial.evaluate(file, "map", 0)
    later = {row["model"]: row for row in whole["errors"] if row["answers"] == "later"}
    assert later["map"]["error"] < later["average"]["error"]
    assert later["nearest"]["site_hits"] > later["popular"]["site_hits"] > later["average"]["site_hits"]
    assert sum(row["count"] for row in whole["confusion"]) == whole["errors"][0]["held_out"]
    sizes = [point["learned_from"] for point in whole["learning"]]
    assert sizes == sorted(set(sizes)) and len(sizes) == 4
    assert list(trial.evaluate(file, "map", 0, first))[-1] == whole


def test_a_large_study_is_sampled(monkeypatch):
    problem, study, _ = interviewed()
    monkeypatch.setattr(trial, "MOST_ANSWERS", 200)
    result = next(trial.evaluate(as_file(problem, study), "none", 0))
    assert 180 < result["sampled"] <= 200 < result["answers"] == len(study.answers)


def test_a_usage_study_holds_out_the_latest_reports():
    """Each citizen uses the first open one of their three sites."""
    rng, sites, reports = np.random.default_rng(0), list("abcdefgh"), []
    for citizen in range(8):
        liked = rng.choice(sites, 3, replace=False).tolist()
        for _ in range(15):
            shown = [site for site in sites if rng.random() < 0.4]
            uses = [{site: 3 - rank} for rank, site in enumerate(liked) if site in shown]
            reports.append({"citizen": f"c{citizen}", "shown": shown, "uses": uses[0] if uses else {}})
    rows = [{"id": site, "x": 0, "y": 0, "build_cost": 1, "run_cost": 0} for site in sites]
    file = {"kind": "study", "version": 1, "goal": "service", "budget": 2, "sites": rows, "reports": reports}
    *_, result = trial.evaluate(file | {"citizens": [f"c{number}" for number in range(8)]}, "ridge", 0)
    overall = {row["model"]: row for row in result["errors"] if row["answers"] == "all"}
    assert (overall["ridge"]["held_out"], result["learning"][-1]["learned_from"]) == (24, 96)
    assert overall["ridge"]["error"] < overall["own_average"]["error"]


def test_scores_by_hand():
    shown, named = np.array([[1, 1, 0], [1, 1, 1], [1, 0, 0]], bool), np.array([[1, 0, 0], [0, 0, 1], [0, 0, 0]], bool)
    assert hits(np.array([1.0, 1.0, 2.0]), shown, named) == pytest.approx([0.5, 1, np.nan], nan_ok=True)
    given, citizen, none = np.array([1.0, 0.0]), np.array([0, 1]), np.full(2, np.nan)
    own, rule = Guesses(np.array([1.0, 0.5]), none), Guesses(np.array([0.0, 0.0]), none)
    first, second = errors({"own": own, "rule": rule}, given, {}, citizen)
    assert (first["error"], first["bias"], first["site_hits"]) == (0.3536, 0.25, None)
    assert (second["lead"], second["lead_margin"]) == (0.375, 1.96 * 0.625)
    assert [(row["predicted"], row["observed"]) for row in calibration(own, given, citizen)] == [(0.5, 0), (1, 1)]
