"""Surrogates side by side."""

import numpy as np
import pytest

from examples import own_surrogate
from ml.evaluation.comparison import STATED, compare_surrogates
from ml.predictions import PersonalDataWarning
from ml.rating.surrogate import Surrogate
from ml.usage.formats import parse_study
from optim.errors import InputError

CITIZENS = 30


class Central(Surrogate):
    """Knows that the first site suits everyone fairly, and notes whose places it saw."""

    def __init__(self):
        super().__init__()
        self.seen = []

    def fit(self, study, evidence, rng):
        self.seen.append(set(study.instance.place_ids))
        self.guess = np.zeros(study.instance.shape)
        self.guess[:, 0] = 0.5

    def predict(self):
        return self.guess


def loners(**changes):
    """Each citizen names a site that nobody else does. The budget buys one site."""
    numbers = range(1, CITIZENS + 1)
    sites = [{"id": f"s{n}", "x": 100 * n, "y": 0, "build_cost": 1, "run_cost": 0} for n in range(CITIZENS + 1)]
    return parse_study(
        {"kind": "study", "version": 1, "goal": "service", "budget": 1, "sites": sites}
        | {"places": [{"id": f"p{n}", "citizen": f"c{n}"} for n in numbers]}
        | {"trips": [{"id": f"t{n}", "citizen": f"c{n}", "demand": 2, "places": [f"p{n}"]} for n in numbers]}
        | {"answers": [{"place": f"p{n}", "except": [], "site": f"s{n}", "rating": 1} for n in numbers]}
        | changes
    )


def test_plans_are_judged_on_citizens_whom_they_were_not_fitted_to():
    central = Central()
    comparison = compare_surrogates(loners(), {"central": central, "none": "none"}, folds=3)

    assert comparison.plans[0].estimates == {"central": 30, "none": 0}
    assert (comparison.plans[1].estimates["none"], comparison.plans[1].sites_changed) == (2, 2)
    # The site that `none` chooses suits only the citizen who named it, and they are never among the held-out.
    worths = {(one.judge, one.surrogate): (one.value, one.lead) for one in comparison.held_out_citizens}
    assert worths == {
        (STATED, "central"): (0, 0),
        (STATED, "none"): (0, 0),
        ("central", "central"): (30, 0),
        ("central", "none"): (0, 30),
    }
    left_out = [central.seen[0] - places for places in central.seen[-3:]]
    assert [len(places) for places in left_out] == [10, 10, 10]
    assert set.union(*left_out) == central.seen[0]
    errors = {one.model: one.error for one in comparison.held_out_answers if one.answers == "all"}
    assert (errors["central"], errors["none"], errors["average"]) == (0.5, 1, 0)


def test_a_study_with_no_plan_says_why():
    sites = [site.model_dump() | {"status": "required"} for site in loners().sites]
    comparison = compare_surrogates(loners(sites=sites), ["none"])
    assert (comparison.plans[0].status, comparison.held_out_citizens) == ("infeasible", [])
    assert "budget" in comparison.notes[0]


@pytest.mark.parametrize(
    ("surrogates", "fault"),
    [
        (["none", "none"], "'none' is in use"),
        ({"average": "none"}, "'average' is in use"),
        ("none", "should be a list"),
    ],
)
def test_surrogates_need_names_of_their_own(surrogates, fault):
    with pytest.raises(InputError, match=fault):
        compare_surrogates(loners(), surrogates)


def test_the_example_runs(capsys):
    with pytest.warns(PersonalDataWarning):
        own_surrogate.main([])
    lines = capsys.readouterr().out.splitlines()
    errors = {line.split()[2]: float(line.split()[-1]) for line in lines if line.startswith("Error of")}
    assert errors["neighbours"] < errors["none"]
    assert any(line.startswith("Plans of neighbours for held-out citizens") for line in lines)
