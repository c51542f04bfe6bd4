import pytest

from optim.errors import InputError
from optim.siting.check import check
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from tests.towns import village


def test_any_takes_the_best_place_and_all_the_worst():
    data = village(goal="service")
    assert check(Problem.parse(data), Plan(sites=["inn"])).objective == 4
    data["trips"][0]["needs"] = "any"
    assert check(Problem.parse(data), Plan(sites=["inn"])).objective == 8


@pytest.mark.parametrize(
    ("status", "changes", "plan", "violation"),
    [
        ("candidate", {}, {"sites": ["mill", "inn", "quay"]}, "30 over the budget of 70"),
        ("candidate", {"run_budget": 10}, {"sites": ["mill", "quay"]}, "2 over the run_budget of 10"),
        ("candidate", {}, {"sites": ["mill", "mill"]}, "listed 2 times"),
        ("candidate", {}, {"sites": ["mill", "quay"], "objective": 39}, "as 39, but it is 38"),
        ("candidate", {}, {"sites": ["mill", "quay"], "bound": 30}, "below the objective"),
        ("candidate", {}, {"sites": ["mill"], "bound": 38, "status": "optimal"}, "called optimal"),
        ("candidate", {}, {"sites": [], "status": "infeasible"}, "No plan"),
        ("excluded", {}, {"sites": ["mill"]}, "'mill' is excluded"),
        ("required", {}, {"sites": []}, "'mill' is required"),
        ("existing", {}, {"sites": []}, "'mill' is existing"),
    ],
)
def test_each_violation_is_found(status, changes, plan, violation):
    data = village(**changes)
    data["sites"][0]["status"] = status
    verdict = check(Problem.parse(data), Plan.parse(plan))
    assert not verdict.valid
    assert violation in " ".join(verdict.violations)


def test_an_unknown_site_is_bad_input():
    with pytest.raises(InputError, match="sites: unknown site 'moon'"):
        check(Problem.parse(village()), Plan(sites=["moon"]))
