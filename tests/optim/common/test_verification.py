import importlib

import pytest

from optim.common.conclusion import conclude
from optim.common.monitor import Monitor
from optim.common.result import Verdict
from optim.errors import SolverError
from optim.siting.problem import Problem
from tests.optim.buses import cases as buses
from tests.optim.charging import cases as charging
from tests.optim.fleet import cases as fleet
from tests.optim.recharge import cases as recharge
from tests.optim.swapping import cases as swapping
from tests.towns import village

PROBLEMS = {
    "siting": lambda: Problem.parse(village()),
    "swapping": swapping.tiny,
    "charging": charging.problem,
    "fleet": fleet.tiny,
    "recharge": recharge.tiny,
    "buses": buses.tiny,
}


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_plan_that_fails_its_check_is_withheld(kind, monkeypatch):
    module = importlib.import_module(f"optim.{kind}.solve")
    monkeypatch.setattr(module, "check", lambda *_: Verdict(valid=False, objective=0, violations=["It is broken."]))
    with pytest.raises(SolverError, match=r"withheld\. It is broken\."):
        module.solve(PROBLEMS[kind](), seconds=0.2)


@pytest.mark.parametrize(("minimise", "side"), [(True, 1), (False, -1)])
def test_a_bound_on_the_wrong_side_is_an_error_unless_it_is_rounding(minimise, side):
    def concluded(excess):
        monitor = Monitor(minimise=minimise)
        monitor.record(bound=100 + side * excess)
        return conclude(monitor, 100, "time limit", method="m", seed=0)

    assert (concluded(5e-5)["status"], concluded(5e-5)["bound"]) == ("optimal", 100)
    with pytest.raises(SolverError, match="better than its bound"):
        concluded(0.01)


@pytest.mark.parametrize(("currency", "most"), [("€", "1,200.50 €"), (None, "1,200.5")])
def test_the_distance_to_the_bound_has_the_objectives_unit(currency, most):
    monitor = Monitor(minimise=True)
    monitor.record(bound=8799.5)
    [reason] = conclude(monitor, 10_000, "time limit", method="m", seed=0, currency=currency)["reasons"]
    assert f"No plan is better by more than {most}, or 12.0" in reason
