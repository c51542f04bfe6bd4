from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy import sparse

from ml.advise import advise
from ml.formats import StudyFile
from ml.rating.study import NO_SITE, PlaceAnswer, PlaceQuestion, RatingStudy
from ml.simulation.respondents import single_visit
from ml.simulation.towns import HARDSHIPS
from ml.surrogates import contest
from ml.surrogates.answers import draw_ratings
from ml.surrogates.held_out import hold_out, squared_errors
from ml.surrogates.profiles.inference import Parameters
from ml.surrogates.profiles.layout import Links
from ml.surrogates.profiles.model import slip_logit
from ml.surrogates.profiles.training import Observed, PlaceWeights, Sample
from optim.common.compiled import random_state
from tests.ml.studies import explored, fitted, one_place
from tests.towns import village_study


def test_the_chance_of_each_answer_equals_enumeration():
    hazards = np.random.default_rng(0).uniform(0.05, 0.6, (3, 1, 4)).astype(np.float32)
    at_most = np.cumprod(1 - hazards[:, 0, ::-1], axis=1)[:, ::-1]
    levels = np.diff(np.column_stack([np.zeros(3), at_most, np.ones(3)]))
    expected = {}
    for ratings in product(range(5), repeat=3):
        chance = np.prod([levels[site, level] for site, level in enumerate(ratings)])
        best = max(ratings)
        winners = [site for site in range(3) if ratings[site] == best] if best else [NO_SITE]
        for site in winners:
            expected[site, best] = expected.get((site, best), 0) + chance / len(winners)

    numbers = np.arange(4, dtype=np.int32)
    only = np.zeros(1, dtype=np.int32)

    class OneProfile:
        links = Links(np.array([0, 3], np.int32), np.zeros(3, np.int32), numbers[:3], numbers, numbers[:3])
        profile_count = 1

    parameters = Parameters(hazards, np.ones(1), np.ones(1), 1e-12, only, np.ones(1))
    for (site, level), chance in expected.items():
        answers = one_place(PlaceAnswer(PlaceQuestion(0, (), all_but=True), site, level / 4))
        observed = Observed(answers, np.zeros(3, np.intp), OneProfile(), PlaceWeights(np.ones(3), np.ones(3)))
        *_, log_likelihood = observed.infer(only, parameters, 1, np.random.default_rng(0))
        assert np.exp(log_likelihood) == pytest.approx(chance, rel=1e-4)


@cache
def half_asked(hardship=None):
    study, truth = explored(HARDSHIPS.get(hardship), depth=2)
    return study, truth, fitted(study, "default")


@pytest.mark.parametrize("hardship", [None, "tastes"])
def test_the_default_predicts_unasked_ratings_better_than_the_factorisation(hardship):
    study, truth, model = half_asked(hardship)
    ours, published = ((one.predict() - truth).power(2).sum() for one in (model, fitted(study, "factorisation")))
    assert ours < 0.8 * published
    assert model.diagnostics["shares"]["profiles"] > 0.8


def test_neighbouring_sites_are_doubted_until_second_answers_tell():
    study, truth, _ = half_asked()
    best_only = sparse.csr_array(np.eye(truth.shape[1])[truth.toarray().argmax(axis=1)] * truth.toarray())
    rng = np.random.default_rng(0)

    def guessed_sites(ratings, second_share):
        model = fitted(replace(study, answers=single_visit(ratings, second_share, rng)), "default")
        return np.array([draw.nnz / best_only.nnz for draw in model.draws])

    undecided = guessed_sites(truth, 0)
    assert 0.2 < np.mean(undecided < 1.05) < 0.8
    assert guessed_sites(truth, 0.3).min() > 1.5
    assert guessed_sites(best_only, 0.3).mean() < 1.1


def test_a_rival_that_predicts_better_takes_the_models_place(monkeypatch):
    study, truth, _ = half_asked()

    class Clairvoyant(contest.NoLearning):
        def predict(self):
            return truth

    monkeypatch.setitem(contest.RIVALS, "als", Clairvoyant)
    model = fitted(study, "default")
    assert model.diagnostics["shares"]["als"] > 0.9
    assert min(model.diagnostics["held_out_error"], key=model.diagnostics["held_out_error"].get) == "als"


def test_a_fit_that_diverges_falls_back_and_says_so(monkeypatch):
    real = Sample.of

    def not_finite(*args):
        sample = real(*args)
        return sample._replace(logits=sample.logits * np.nan)

    monkeypatch.setattr(Sample, "of", not_finite)
    advice = advise(StudyFile.parse(village_study(sample=True)))
    assert advice.plan.found
    assert "diverged, so this round used the next best model, none" in advice.plan.reasons[1]
    assert advice.diagnostics["training"]["shares"]["none"] == 1


def test_held_out_answers_are_the_latest_of_places_with_two():
    study, *_ = half_asked()
    kept, held = hold_out(study.answers, np.random.default_rng(0))
    assert len(kept) + len(held) == len(study.answers)
    assert held
    assert all(answer.question.listed for answer in held)
    assert {answer.question.place for answer in held} <= {answer.question.place for answer in kept}


def test_the_score_is_the_squared_error_of_a_random_plans_value():
    answer = PlaceAnswer(PlaceQuestion(0, (0,), all_but=True), 1, 0.75)
    guess = sparse.csr_array([[1, 0.5, 0.5]])
    # Site 0 was not shown, and the two others share the guess of 0.5.
    differences = np.array([0.25 - 0.75, 0.25])
    plans = list(product([0, 1], repeat=2))
    chances = [np.prod([1 / 3 if held else 2 / 3 for held in plan]) for plan in plans]
    assert squared_errors([guess], [answer])[0] / 3 == pytest.approx(chances @ (np.array(plans) @ differences) ** 2)


def test_streets_lengthen_the_walk_round_a_river():
    streets = [[[0, 0], [0, 400]], [[0, 400], [300, 400], [300, 0]]]
    layout = fitted(RatingStudy.of(StudyFile.parse(village_study(streets=streets))), "default").profiles.layout
    at_mill = np.flatnonzero(layout.cells.own_site == 0)[0]
    link = np.flatnonzero((layout.links.profile == at_mill) & (layout.links.site == 1))[0]
    assert layout.detour[link] * layout.radius == pytest.approx(800)


def test_a_drawn_rating_follows_its_chances_under_the_cap():
    answers = one_place(PlaceAnswer(PlaceQuestion(0, (), all_but=True), 0, 0.5))
    candidates = sparse.csr_array(([0, 0], [0, 1], [0, 2, 2, 2]), shape=(3, 3))
    known = (np.array([True]), np.array([0.5]), candidates, np.array([[0.2, 0.4, 0.6, 0.8]]))
    state = random_state([0])
    rows = np.array([draw_ratings(answers, *known, state).toarray()[0] for _ in range(2000)])
    assert set(rows[:, 0]) == {0.5}
    assert [np.mean(rows[:, 1] == rating) for rating in (0, 0.25, 0.5)] == pytest.approx([0.4, 0.4, 0.2], abs=0.04)


def test_the_distance_scale_is_learned_from_the_answers():
    def half_distance(model):
        return next(point["metres"] for point in model.diagnostics["learned"]["curve"] if point["rating"] < 0.5)

    study, _, model = half_asked()
    stretched = replace(study, instance=replace(study.instance, positions=study.instance.positions * 20))
    # The generator's mean rating is a half at 420 m.
    assert [half_distance(model), half_distance(fitted(stretched)) / 20] == pytest.approx([420, 420], rel=0.25)


def test_random_answers_show_as_slips():
    plain, careless = (half_asked(hardship)[2].profiles.model for hardship in (None, "random"))
    rates = [slip_logit(model.weights()).sigmoid().item() for model in (plain, careless)]
    assert rates == pytest.approx([0, 0.1], abs=0.04)


def test_a_disliked_site_is_not_guessed_to_suit():
    study, truth, model = half_asked()
    site = int(truth.sum(axis=0).argmax())
    without = truth.multiply(np.arange(truth.shape[1]) != site).tocsr()
    answers = single_visit(without, 1, np.random.default_rng(0))
    every_other_place = [answer for answer in answers if answer.question.place % 2 == 0]
    disliked = fitted(replace(study, answers=every_other_place))
    assert disliked.predict()[:, [site]].sum() < 0.15 * model.predict()[:, [site]].sum()
