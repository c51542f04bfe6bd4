import pytest

from ml.rating.plan_choice import slack_in_words
from optim.siting.instance import Instance
from optim.siting.problem import Problem
from tests.towns import village


@pytest.mark.parametrize(("goal", "words"), [("service", "2.5%"), ("profit", "5 €")])
def test_the_slack_of_the_bound_reads_the_same_on_the_towns_scale(goal, words):
    problem = Problem.parse(village(goal=goal, currency="€"))
    assert slack_in_words(Instance.of(problem, problem.places, problem.trips), 5, 200) == words
