import numpy as np
import pytest

from optim.common.monitor import Monitor
from optim.linear.highs import solve_continuous
from optim.linear.program import Options
from optim.recharge import columns
from optim.recharge.check import check
from optim.recharge.generate import SETS, generate, published_quotas
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import instance_of, solo_profits
from optim.recharge.published import compact
from optim.recharge.published.benders import EXACT, dominance, shrink, tight_windows
from optim.recharge.published.compact import compact_model
from optim.recharge.published.lbd2 import Lbd2, sure_losses
from optim.recharge.solve import METHODS, solve
from tests.optim.recharge.cases import TINY_VEHICLES, drawn, enumerated, problem, tiny

INEXACT = ("greedy", "lbd2-boost-sl")
VARIANTS = [method for method in METHODS if method not in ("default", "mip1", "greedy")]


def checked(case, **options):
    plan = solve(case, **options)
    assert check(case, plan).violations == []
    return plan


@pytest.mark.parametrize("changeover", [1, 0])
@pytest.mark.parametrize("method", ["default", "mip1", "lbd1", "lbd2"])
def test_the_tiny_case(method, changeover):
    plan = checked(tiny(changeover), method=method, seconds=300)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(4.75 if changeover else 5.125))


@pytest.mark.parametrize("seed", range(12))
def test_methods_agree_with_enumeration(seed):
    case = drawn(seed)
    optimum = enumerated(case)
    for method in ("default", "mip1", "greedy", VARIANTS[seed % len(VARIANTS)], VARIANTS[(seed + 3) % len(VARIANTS)]):
        plan = solve(case, method=method)
        assert plan.found == check(case, plan).valid, method
        if optimum is None:
            assert plan.status in ("infeasible", "unknown")[: 1 + (method in INEXACT)], method
        elif method in INEXACT:
            assert (plan.objective or 0) - 1e-9 <= optimum <= plan.bound + 1e-9, method
        else:
            assert (plan.status, plan.objective) == ("optimal", pytest.approx(optimum)), method


@pytest.mark.parametrize("seed", range(12))
def test_the_compact_model_with_running_sums_agrees_with_enumeration(monkeypatch, seed):
    monkeypatch.setattr(compact, "MOST_WRITTEN_OUT", 0)
    case = drawn(seed)
    plan = solve(case, method="mip1")
    assert plan.objective == pytest.approx(enumerated(case))
    assert plan.status == ("optimal" if check(case, plan).valid else "infeasible")


@pytest.mark.parametrize(
    ("facilities", "quotas", "optimum"),
    [
        ([(9, 2, 30), (9, 1, 24)], [6, 2, 1], 4.9375),
        ([(3, 9, 30), (2, 9, 24)], [6, 2, 1], 4.8),
        ([(3, 2, 999), (2, 1, 999)], [6, 2, 1], 5),
        ([(3, 2, 30), (2, 1, 24)], None, 5),
    ],
)
def test_every_limit_matters(facilities, quotas, optimum):
    assert checked(problem(facilities, TINY_VEHICLES, quotas=quotas)).objective == pytest.approx(optimum)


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


@pytest.mark.parametrize("threads", [1, 2])
def test_a_generated_case_beats_greedy_and_has_a_bound(threads):
    case = generate("res-10-100", 100)
    plan = checked(case, seconds=0.5, threads=threads)
    assert checked(case, method="greedy").objective < plan.objective <= plan.bound
    assert len(plan.sessions) + len(plan.rejected) == 100


def test_there_is_a_schedule_however_short_the_time():
    assert checked(generate("large-50-1000", 100), seconds=1e-6).sessions


def test_a_model_that_is_too_large_is_not_built():
    plan = solve(generate("large-50-1000", 100), method="mip1")
    assert plan.status == "unknown"
    assert "too large" in plan.reasons[1]


@pytest.mark.parametrize("method", ["default", "mip1", "lbd1", "lbd2"])
def test_confirmed_bookings_that_do_not_fit_are_named(method):
    plan = solve(problem([(2, 2, 30)], [(0, 6, 2, 4, {"confirmed": True})] * 3 + [(7, 9, 1, 2)]), method=method)
    assert plan.status == "infeasible"
    assert "Of 3 confirmed bookings, the best schedule found keeps 2. At most 2 can be." in plan.reasons[0]
    assert "At F1, no parking spot is free" in plan.reasons[1]


@pytest.mark.parametrize(
    ("facility", "second", "quotas", "cause"),
    [
        ((1, 2, 48), (0, 2, 7, 9), None, "spots"),
        ((2, 1, 48), (0, 2, 7, 9), None, "chargers"),
        ((2, 2, 30), (0, 2, 7, 9), None, "power"),
        ((2, 2, 48), (0, 2, 7, 9), [9, 9, 1], "quota"),
        ((2, 2, 48), (0, 2, 9, 9), None, "stay"),
        ((2, 2, 48), (0, 2, 1, 9, {"max_kw": 3}), None, "rate"),
        ((2, 2, 48), (0, 2, 1, 9, {"max_kw": 6}), [0, 9, 9], "rate"),
    ],
)
def test_each_rejection_has_its_cause(facility, second, quotas, cause):
    plan = checked(problem([facility], [(0, 2, 8, 8), second], quotas=quotas))
    assert [(r.vehicle, r.cause) for r in plan.rejected] == [("V2", cause)]


@pytest.mark.parametrize("method", list(METHODS))
@pytest.mark.parametrize("vehicles", [[], [(0, 1, 9, 9)]])
def test_nobody_to_serve(method, vehicles):
    plan = checked(problem([(1, 1, 24)], vehicles), method=method)
    assert (plan.status, plan.objective) == ("optimal", 0)


def test_the_generator_follows_the_recipe():
    assert (published_quotas(10, 3), published_quotas(100, 10)) == ([10, 2, 1], [100, 7, 2])
    assert len(SETS) == 36
    tight, different = generate("res-10-100", 100), generate("het-10-100", 100)
    assert tight == generate("res-10-100", 100) != generate("res-10-100", 101)
    assert len({(f.spots, f.chargers, f.power_kw) for f in tight.facilities}) == 1
    assert len({(f.spots, f.chargers, f.power_kw) for f in different.facilities}) > 1
    assert all(f.chargers <= f.spots <= 10 and 6 <= f.power_kw <= 12 * f.chargers for f in tight.facilities)
    assert all(5 <= v.min_kwh <= min(v.max_kwh, 4 * (v.end - v.start)) and v.end <= 60 for v in tight.vehicles)
