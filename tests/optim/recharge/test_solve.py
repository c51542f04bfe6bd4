import pytest

from optim.recharge.check import check
from optim.recharge.generate import SETS, generate, published_quotas
from optim.recharge.solve import METHODS, solve
from tests.optim.recharge.cases import TINY_VEHICLES, checked, drawn, enumerated, problem, tiny

INEXACT = ("greedy", "lbd2-boost-sl")
VARIANTS = [method for method in METHODS if method not in ("default", "mip1", "greedy")]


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
    assert (plan.status, plan.stopped) == ("unknown", "too large")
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
