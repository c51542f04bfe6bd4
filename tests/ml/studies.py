from dataclasses import replace

import numpy as np

from ml.common.learned import ROUND_SECONDS
from ml.formats import StudyFile
from ml.rating.evidence import Evidence
from ml.rating.round import run_rating_round
from ml.rating.study import NO_SITE, PlaceQuestion, RatingStudy
from ml.simulation.citizens import Crowd, honest_answer, ratings_of
from ml.simulation.towns import Hardships, draw_town
from ml.surrogates import make_surrogate
from ml.surrogates.answers import flatten
from optim.siting.generate import Recipe, draw
from optim.siting.instance import unpack
from optim.siting.settings import Settings
from tests.towns import village_study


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


def explored(hardships=None, depth=3, seed=100):
    """A study in which each place has named its best sites in turn, and its true ratings."""
    simulated = draw_town(Recipe(1, 50, 200, 5, 0.03), hardships or Hardships(), seed)
    instance, truth = unpack(simulated.problem)
    crowd = Crowd(instance, truth, np.random.default_rng(seed), simulated.habits, simulated.place_positions)
    answers = []
    for place in range(instance.shape[0]):
        named = ()
        while len(named) < depth and NO_SITE not in named:
            answers.append(crowd.answer(PlaceQuestion(place, named, all_but=True)))
            named = tuple(sorted((*named, answers[-1].site)))
    return RatingStudy(instance, answers), truth


def fitted(study, name="map"):
    model = make_surrogate(name)
    model.fit(study, Evidence.of(study), np.random.default_rng(0))
    return model


def one_place(*answers):
    return flatten(replace(RatingStudy.of(StudyFile.parse(village_study([]))), answers=list(answers)))
