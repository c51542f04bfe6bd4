import numpy as np

from ml.common.learned import ROUND_SECONDS
from ml.rating.round import run_rating_round
from ml.rating.study import PlaceQuestion, RatingStudy
from ml.simulation.citizens import honest_answer, ratings_of
from ml.surrogates import make_surrogate
from optim.siting.generate import Recipe, draw
from optim.siting.instance import unpack
from optim.siting.settings import Settings


def small_town(seed=100, places_per_trip=1):
    return draw(Recipe(places_per_trip, 40, 80, 3, 0.03), seed)


def randomly_answered(seed, per_place=2):
    """A study whose questions showed random sites, and its true ratings."""
    instance, truth = unpack(small_town(seed))
    rng, answers = np.random.default_rng(seed), []
    for place in np.repeat(np.arange(instance.shape[0]), per_place).tolist():
        listed = tuple(np.flatnonzero(rng.random(instance.shape[1]) < 0.3).tolist())
        answers.append(
            honest_answer(PlaceQuestion(place, listed, bool(rng.random() < 0.5)), ratings_of(truth, place), rng)
        )
    return RatingStudy(instance, answers), truth


def play(study, surrogate="default", questions=None):
    return run_rating_round(study, make_surrogate(surrogate), Settings(seconds=ROUND_SECONDS), question_count=questions)
