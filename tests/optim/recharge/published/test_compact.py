import pytest

from optim.linear.or_tools import solve_continuous
from optim.recharge import columns
from optim.recharge.check import check
from optim.recharge.instance import instance_of, solo_profits
from optim.recharge.published import compact
from optim.recharge.published.compact import compact_model
from optim.recharge.solve import solve
from tests.optim.recharge.cases import drawn, enumerated, tiny


@pytest.mark.parametrize("seed", range(12))
def test_the_compact_model_with_running_sums_agrees_with_enumeration(monkeypatch, seed):
    monkeypatch.setattr(compact, "MOST_WRITTEN_OUT", 0)
    case = drawn(seed)
    plan = solve(case, method="mip1")
    assert plan.objective == pytest.approx(enumerated(case))
    assert plan.status == ("optimal" if check(case, plan).valid else "infeasible")


@pytest.mark.parametrize("written_out", [10**9, 0])
def test_the_compact_model_has_the_published_columns_and_relaxation(monkeypatch, written_out):
    monkeypatch.setattr(compact, "MOST_WRITTEN_OUT", written_out)
    instance = instance_of(tiny())
    every = columns.at_every_start(instance, columns.modes(instance, instance.accepts, instance.quotas))
    program = compact_model(instance, every, every.profits(instance), instance.required, parking=True)[0].program()
    program.binary[:] = False
    assert len(every.vehicle) == 326
    assert solve_continuous(program)[0] @ program.worth == pytest.approx(4.96875)
    assert solo_profits(instance).sum() == 6
