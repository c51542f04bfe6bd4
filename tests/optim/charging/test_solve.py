import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from optim.charging import ABOUT
from optim.charging.check import check
from optim.charging.generate import generate
from optim.charging.instance import instance_of
from tests.optim.charging.cases import DIP, FLAT, car, problem, random_problem, solved


def enumerated(case):
    """The best of one linear programme for each choice of the pieces that the states lie on."""
    instance, best = instance_of(case), math.inf
    unit, choices = np.eye(len(instance.steps)), []
    rows, limits = [instance.steps == step for step in range(len(instance.limits))], list(instance.limits)
    for one, own in instance.each():
        rows, limits = [*rows, -unit[own].sum(0), unit[own.start]], [*limits, -one.need, one.outer.y[0]]
        for entry in range(own.start + 1, own.stop):
            before, (x, y) = unit[own.start : entry].sum(0), (one.outer.x, one.outer.y)
            choices.append(
                [
                    ([-before, before, unit[entry] - slope * before], [-x[at], x[at + 1], y[at] - slope * x[at]])
                    for at, slope in enumerate(one.outer.slopes)
                ]
            )
    for chosen in itertools.product(*choices):
        more_rows, more_limits = ([item for piece in chosen for item in piece[side]] for side in (0, 1))
        found = linprog(instance.prices[instance.steps], np.array(rows + more_rows), limits + more_limits)
        best = min(best, found.fun if found.success else math.inf)
    return best


@pytest.mark.parametrize("method", ABOUT.methods)
def test_the_tiny_case(method):
    plan = solved(problem(), method)
    assert plan.status == "optimal" and plan.objective == pytest.approx(270 / 7)
    assert plan.energy["car"] == pytest.approx([10, 50 / 7, 20 / 7])


@pytest.mark.parametrize("method", ABOUT.methods)
def test_the_exact_reading_follows_the_taper_within_a_step(method):
    second = 25 * (1 - math.exp(-0.4))
    plan = solved(problem(car(soc=0.3, target_soc=0.8), reading="exact"), method)
    assert plan.bound - 1e-6 <= plan.objective < plan.bound + 0.01
    plan = solved(problem(reading="exact"), method)
    assert plan.bound - 1e-6 <= 10 + 2 * second + 5 * (10 - second) <= plan.objective + 1e-6 < plan.bound + 0.01


def test_a_car_with_no_time_to_spare_is_filled_under_the_exact_reading():
    reached = 1.125 - 0.625 * math.exp(-0.4 * 2.6)
    assert solved(problem(car(soc=0.4, target_soc=reached - 1e-9), reading="exact")).found


def test_the_exact_programme_agrees_with_enumeration():
    results = []
    for seed in range(12):
        case = random_problem(seed, cars=1, steps=3) if seed % 2 else random_problem(seed, cars=2, steps=2)
        if len(instance_of(case).cars) == len(case.vehicles):
            results.append(best := enumerated(case))
            for method in ("glin", "glin-cuts"):
                plan = solved(case, method)
                assert (plan.objective if plan.found else math.inf) == pytest.approx(best, abs=1e-5)
    assert 3 <= sum(map(math.isfinite, results)) < len(results)


@pytest.mark.parametrize(("name", "reading"), [("n20-t10-p10", "constant"), ("day10-t10-p25", "exact")])
def test_generated_sets_are_solved_close_to_the_bound(name, reading):
    plan = solved(generate(name, 100).model_copy(update={"reading": reading}))
    assert plan.bound <= plan.objective <= 1.005 * plan.bound


@pytest.mark.parametrize("method", ["lin", "lin-cuts"])
def test_a_plan_on_the_hull_that_cannot_be_followed_is_not_called_a_plan(method):
    case = problem(car(curve=DIP, end=5), prices=[1, 2, 3, 4, 5])
    plan, ours = solved(case, method), solved(case)
    assert plan.status == "unknown" and plan.objective is None and plan.bound < ours.objective
    assert "cannot follow" in plan.reasons[0] and plan.short_kwh["car"] > 1
    assert any("more than its curve" in violation for violation in check(case, plan).violations)


@pytest.mark.parametrize("method", ["rolling", "online"])
def test_a_rolling_horizon_does_not_know_later_arrivals(method):
    early = car("early", curve=FLAT, target_soc=0.5)
    case = problem(early, car("late", curve=FLAT, target_soc=0.5, start=1, end=2), prices=[2, 1, 5], grid_kw=10)
    plan = solved(case, method)
    assert (plan.objective, plan.bound, solved(case).objective) == pytest.approx((60, 30, 30))
    case.vehicles[0].end = 2
    plan = solved(case, method)
    assert plan.status == "unknown" and sum(plan.short_kwh.values()) == pytest.approx(10)


def test_chargers_losses_and_negative_prices():
    lossy = car(curve=FLAT, target_soc=0.5, charger_kw=8, efficiency=0.8)
    assert solved(problem(lossy)).energy["car"] == pytest.approx([8, 4.5, 0])
    paid = problem(car(curve=FLAT, target_soc=0.3, max_soc=0.6), prices=[-1, 2, -3])
    assert solved(paid).energy["car"] == pytest.approx([4, 0, 10])


@pytest.mark.parametrize("method", ABOUT.methods)
def test_cars_that_need_nothing_cost_nothing(method):
    for vehicles in ([], [car(soc=0.9), car("gone", start=3, target_soc=0.25)]):
        plan = solved(problem(vehicles=vehicles), method)
        assert (plan.status, plan.objective) == ("optimal", 0)


@pytest.mark.parametrize("method", ["default", "lin", "glin"])
def test_no_plan_says_what_is_short(method):
    plan = solved(problem(car(end=1)), method)
    assert plan.status == "infeasible" and "reaches only 50% of charge, which is 10 kWh short" in plan.reasons[0]
    plan = solved(problem(car("a", curve=FLAT), car("b", curve=FLAT), grid_kw=10), method)
    assert plan.status == "infeasible" and plan.short_kwh == pytest.approx({"a": 5, "b": 5}, abs=1e-3)
    assert plan.reasons[0] == "The grid limit keeps 10 kWh from the batteries. It is reached from 00:00 to 03:00."


@pytest.mark.parametrize("method", ["default", "lin-cuts", "glin"])
def test_a_fair_shortfall_takes_the_same_share_from_those_who_compete(method):
    rivals = car("big", curve=FLAT, end=2), car("small", curve=FLAT, end=2, target_soc=0.5)
    others = car("later", curve=FLAT, start=2, end=4, target_soc=0.4), car("passing", start=1, end=1)
    plan = solved(problem(*rivals, *others, prices=[1, 2, 5, 3], grid_kw=7.5, shortfall="fair"), method)
    assert plan.short_kwh == pytest.approx({"big": 10, "small": 5, "passing": 20}, abs=1e-3)
    assert plan.objective == pytest.approx(7.5 + 15 + 18)


@pytest.mark.parametrize("reading", ["constant", "exact"])
def test_a_fair_shortfall_always_gives_a_plan(reading):
    plans = [solved(random_problem(seed, shortfall="fair", reading=reading), seconds=5) for seed in range(8)]
    assert all(plan.found for plan in plans) and any(plan.short_kwh for plan in plans)


def test_a_grid_with_nothing_to_spare_still_gets_a_plan():
    case = generate("n20-t10-p25", 104)
    load = np.sum(list(solved(case).energy.values()), axis=0)
    tight = case.model_copy(update={"grid_kw": (1.001 * load / case.hours).tolist()})
    instance = instance_of(tight)
    assert not instance.fills(instance.most_urgent_first()) and solved(tight).found


def test_with_no_time_there_is_still_a_plan():
    plan = solved(generate("n20-t5-p25", 100), seconds=1e-6)
    assert (plan.status, plan.stopped) == ("feasible", "time limit")
    assert 0 < plan.bound < solved(generate("n20-t5-p25", 100)).objective < plan.objective


@pytest.mark.parametrize("method", ["default", "glin", "glin-cuts"])
def test_a_target_where_the_power_fades_to_nothing_is_met_just_short_of_it(method):
    fading = car(battery_kwh=30, soc=0.5, target_soc=1, end=4, curve=[[0, 60], [0.85, 60], [1, 0]])
    plan = solved(problem(fading, prices=[4, 4, 1, 1], grid_kw=90, step_minutes=60, reading="exact"), method)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(30 * (0.5 - 1e-4), abs=1e-4))


def test_energy_below_rounding_at_a_huge_price_leaves_the_bound_on_its_side():
    plan = solved(problem(car(end=1), prices=[1e9], grid_kw=2e-9, shortfall="fair"))
    assert plan.bound <= plan.objective


def test_a_problem_too_large_for_a_method_says_so(monkeypatch):
    monkeypatch.setattr("optim.charging.milp.MOST_TERMS", 0)
    plan = solved(problem(), "glin")
    assert (plan.status, plan.stopped) == ("unknown", "too large")
