import numpy as np
import pytest

from ml.formats import StudyFile
from ml.rating.evidence import Evidence
from ml.rating.study import RatingStudy
from optim.errors import InputError
from tests.ml.studies import randomly_answered
from tests.towns import village_study


def dense(evidence):
    cap, rated = evidence.cap_at(*(axis.ravel() for axis in np.indices(evidence.caps.shape)))
    return cap.reshape(evidence.caps.shape), rated.reshape(evidence.caps.shape)


@pytest.mark.parametrize("seed", range(5))
def test_sparse_caps_equal_a_plain_replay_and_hold_the_truth(seed):
    study, truth = randomly_answered(seed, per_place=3)
    caps, rated = np.ones(study.instance.shape), np.zeros(study.instance.shape, dtype=bool)
    for question, site, rating in study.answers:
        shown = [other for other in range(caps.shape[1]) if question.shows(other)]
        caps[question.place, shown] = np.minimum(caps[question.place, shown], rating)
        rated[question.place, site] |= site >= 0

    evidence = Evidence.of(study)
    np.testing.assert_array_equal(dense(evidence), (caps, rated))
    assert (truth.toarray() <= caps).all()
    np.testing.assert_array_equal(evidence.known.toarray(), truth.toarray() * rated)
    some = np.arange(caps.shape[1]) % 3 == 0
    np.testing.assert_array_equal(evidence.open_count(some), ((caps > 0) & ~rated)[:, some].sum(axis=1))


def test_the_later_of_two_contradicting_answers_holds():
    none = {"place": "home", "except": [], "site": None, "rating": 0}
    mill = {"place": "home", "shown": ["mill"], "site": "mill", "rating": 0.75}
    for answers, expected in (([none, mill], 0.75), ([mill, none], 0)):
        assert Evidence.of(RatingStudy.of(StudyFile.parse(village_study(answers)))).known[0, 0] == expected


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"place": "moon", "except": []}, "answers[0].place: unknown place 'moon'"),
        ({"except": ["moon"]}, "answers[0].except: unknown site 'moon'"),
        ({"except": [], "site": "moon"}, "answers[0].site: unknown site 'moon'"),
        ({}, 'give either "shown" or "except"'),
        ({"shown": ["mill"], "except": []}, 'give either "shown" or "except"'),
        ({"shown": ["inn"]}, "'mill' was not shown"),
        ({"except": ["mill"]}, "'mill' was not shown"),
        ({"except": [], "site": None}, "no site is named"),
        ({"except": [], "rating": 2}, "answers[0].rating"),
    ],
)
def test_a_bad_answer_is_named(answer, message):
    with pytest.raises(InputError) as error:
        StudyFile.parse(village_study([{"place": "home", "site": "mill", "rating": 1} | answer]))
    assert message in str(error.value)
