"""Surrogates that users write."""

import numpy as np
import pytest
from scipy import sparse

from ml.advise import advise
from ml.predictions import PersonalDataWarning, predict_ratings
from ml.rating.surrogate import Surrogate
from ml.surrogates.own import FEWEST_DRAWS, load_surrogate
from ml.usage.formats import parse_study
from optim.errors import InputError
from tests.towns import village, village_study

SHAPE = (3, 3)
ONLY_HOME = [{"place": "home", "except": [], "site": "mill", "rating": 0.5}]


class Fixed(Surrogate):
    def __init__(self, guess=None, draws=(), diagnostics=()):
        super().__init__()
        self.guess = np.tile([0.0, 1.0, 0.0], (3, 1)) if guess is None else guess
        self.draws = list(draws)
        self.diagnostics = dict(diagnostics)

    def fit(self, study, evidence, rng):
        pass

    def predict(self):
        return self.guess


class Failing(Fixed):
    def fit(self, study, evidence, rng):
        raise KeyError("depth")


class Unfinished(Surrogate):
    pass


def with_rating(value):
    guess = np.zeros(SHAPE)
    guess[2, 1] = value
    return Fixed(guess)


@pytest.mark.parametrize("sample", [False, True])
@pytest.mark.parametrize("draws", [0, FEWEST_DRAWS])
def test_a_round_plans_by_an_objects_ratings(draws, sample):
    own = Fixed(diagnostics={"depth": 3})
    own.draws = [sparse.coo_matrix(own.guess)] * draws
    advice = advise(parse_study(village_study(ONLY_HOME, budget=30, sample=sample)), surrogate=own)
    assert advice.plan.sites == ["inn"]
    assert advice.diagnostics["surrogate"] == f"{__name__}:Fixed"
    assert advice.diagnostics["training"] == {"depth": 3}


def test_predicted_ratings_keep_to_the_answers_and_come_with_a_warning():
    with pytest.warns(PersonalDataWarning, match="where people live"):
        predicted = predict_ratings(parse_study(village_study(ONLY_HOME)), surrogate=Fixed)
    assert predicted == [
        ("a", "home", "mill", 0.5, True),
        ("a", "home", "inn", 0.5, False),  # it cannot be better than the site that was called the best
        ("a", "work", "inn", 1, False),
        ("b", "flat", "inn", 1, False),
    ]


@pytest.mark.parametrize(
    ("own", "fault"),
    [
        (Fixed(np.zeros((3, 2))), r"has the shape \(3, 2\). It should be places × sites, \(3, 3\)"),
        (Fixed(np.zeros(9)), r"has the shape \(9,\)"),
        (Fixed([[0] * 3] * 3), "is of type list"),
        (Fixed(np.full(SHAPE, "1")), "holds values of type <U1"),
        (with_rating(1.5), "the rating 1.5 for the place 'flat' and the site 'inn'"),
        (with_rating(-0.1), "the rating -0.1"),
        (with_rating(np.nan), "the rating nan"),
        (Fixed(draws=[np.zeros(SHAPE)]), "draws should be a list of at least 8"),
        (Fixed(draws=[np.zeros((2, 3))] * 8), "a draw has the shape"),
        (Fixed(diagnostics={"weights": np.zeros(2)}), "diagnostics should be a dict of plain JSON"),
        (Failing(), r"fit raised KeyError \('depth'\) at line \d+ of .*test_own.py"),
        (Unfinished, "its constructor raised TypeError"),
    ],
)
def test_a_faulty_surrogate_is_refused_by_name(own, fault):
    with pytest.raises(InputError, match=rf"test_own:\w+' cannot be used: .*{fault}"):
        advise(parse_study(village_study()), surrogate=own)


@pytest.mark.parametrize(
    ("path", "fault"),
    [
        ("no_such_package:Model", "cannot be loaded: ModuleNotFoundError"),
        (f"{__name__}:Missing", "cannot be loaded: AttributeError"),
        (":", "cannot be loaded"),
        ("fractions:Fraction", "is no surrogate"),
        ("fractions:", "is no surrogate"),
    ],
)
def test_a_class_that_cannot_be_loaded_is_refused_by_name(path, fault):
    with pytest.raises(InputError, match=f"'{path}' {fault}"):
        load_surrogate(path)


def test_text_is_never_imported_by_a_round_since_the_application_passes_text():
    with pytest.raises(InputError, match="Unknown surrogate"):
        advise(parse_study(village_study()), surrogate=f"{__name__}:Fixed")


def test_a_usage_study_takes_no_surrogate_for_ratings():
    file = {"kind": "study", "version": 1, "budget": 70, "prize": 5, "sites": village()["sites"]}
    with pytest.raises(InputError, match="test_own:Fixed' cannot serve a usage study"):
        advise(parse_study(file | {"citizens": ["a"], "reports": []}), surrogate=Fixed())


def test_a_town_of_ones_own_needs_enough_draws():
    class OwnTown(Fixed):
        def town_draws(self, trips, rng):
            return [np.tile([0.0, 0.0, 1.0], (trips.instance.shape[0], 1))] * self.town_draw_count

    study, own = parse_study(village_study(ONLY_HOME, sample=True)), OwnTown()
    own.town_draw_count = FEWEST_DRAWS
    assert advise(study, surrogate=own).plan.sites == [study.sites[2].id]
    own.town_draw_count = 1
    with pytest.raises(InputError, match="town_draws should return at least"):
        advise(study, surrogate=own)
