import numpy as np
import pytest

from optim.common.monitor import Monitor
from optim.linear.program import Options
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import instance_of
from optim.recharge.published.benders import EXACT, dominance, shrink, tight_windows
from optim.recharge.published.lbd2 import Lbd2, sure_losses
from tests.optim.recharge.cases import TINY_VEHICLES, checked, enumerated, problem


def test_the_published_test_b_would_cut_off_a_schedule():
    vehicles = [(0, 8, 1, 8), (0, 8, 1, 8), (4, 5, 1, 10), (4, 5, 1, 10), (7, 8, 1, 1)]
    case = problem([(5, 2, 12)], vehicles, rates_kw=[6])
    method = Lbd2(Incumbent(instance_of(case), Monitor()), Options(), from_bounds=True)
    sessions = method.answer(0, frozenset(range(5)), EXACT).sessions
    profits = sessions.profits(method.instance)
    assert (profits.sum(), enumerated(case)) == pytest.approx((1.95, 2.75))
    # The last one charges alone, so it passes test B. The cut would then leave the first two less than they earn.
    assert (sessions.start + sessions.length)[:4].max() < sessions.start[4]
    first_two = enumerated(problem([(5, 2, 12)], vehicles[:2], rates_kw=[6]))
    assert 2.75 - profits[4] < first_two == 2
    assert not sure_losses(profits).any()
    assert checked(case, method="lbd2").objective == pytest.approx(2.75)


def test_test_a_needs_all_the_others_full():
    assert sure_losses(np.array([1, 0.5, 1])).tolist() == [0, 0.5, 0]
    assert sure_losses(np.array([1.0, 1.0])).tolist() == [1, 1]


def test_dominance_conflicts_and_windows():
    dominated, twins = dominance(instance_of(problem([(3, 2, 30), (2, 1, 24), (3, 2, 30), (9, 1, 6)], TINY_VEHICLES)))
    assert ([d.tolist() for d in dominated], twins) == ([[0, 1, 2], [1], [0, 1, 2], [3]], [0, 1, 0, 3])
    assert [shrink(order, lambda part: sum(part) < 5) for order in ([1, 2, 3, 4], [4, 3, 2, 1])] == [{3, 4}, {2, 3}]
    assert list(tight_windows(np.array([0, 2, 2]), np.array([9, 4, 4]), np.array([1.0, 2.0, 2.0]))) == [(2, 4)]
