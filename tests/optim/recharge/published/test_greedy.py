import pytest

from tests.optim.recharge.cases import checked, tiny


def test_greedy_follows_the_publication():
    plan = checked(tiny(), method="greedy")
    assert {(s.vehicle, s.facility, s.rate_kw, s.start, s.end - s.start) for s in plan.sessions} == {
        ("V4", "F1", 12, 7, 5),
        ("V5", "F1", 12, 5, 6),
        ("V1", "F2", 6, 1, 8),
        ("V2", "F1", 6, 0, 6),
    }
    assert plan.objective == pytest.approx(2.4)
    assert checked(tiny(0), method="greedy").objective == pytest.approx(353 / 120)
