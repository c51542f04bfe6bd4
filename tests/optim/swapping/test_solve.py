import numpy as np
import pytest

from optim.common.monitor import Monitor
from optim.errors import InputError
from optim.swapping import ABOUT
from optim.swapping.check import check
from optim.swapping.curve import curve
from optim.swapping.default import feasibility, search
from optim.swapping.default.decomposition import bound_by_clusters
from optim.swapping.default.quick_bound import quick_bound
from optim.swapping.default.relaxation import ElasticTarget, Relaxation
from optim.swapping.design import Outcome, place
from optim.swapping.generate import Recipe, draw
from optim.swapping.instance import unpack
from optim.swapping.plan import Plan
from optim.swapping.published import lns
from optim.swapping.reasons import NOTHING_CHEAPER, NOTHING_FOUND
from optim.swapping.solve import solve
from tests.optim.swapping.cases import enumerated, most_served, random_problem, tiny


def solved(problem, **options):
    plan = solve(problem, **options)
    assert check(problem, Plan.parse(plan.as_json())).violations == []
    return plan


@pytest.mark.parametrize("method", ["default", "milp"])
def test_the_tiny_case_needs_both_sites_and_three_slots(method):
    plan = solved(tiny(), method=method)
    assert (plan.status, plan.objective, sum(plan.slots.values())) == ("optimal", 230, 3)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 35])
def test_methods_against_enumeration(seed, monkeypatch):
    monkeypatch.setattr(lns, "PATIENCE", 2)
    problem = random_problem(seed)
    best = enumerated(problem)
    for method in ABOUT.methods:
        plan = solved(problem, method=method)
        assert plan.bound - 1e-6 <= best <= plan.objective + 1e-6
        if method in ("default", "milp"):
            assert (plan.status, plan.objective) == ("optimal", pytest.approx(best))

    monkeypatch.setattr(search, "MOST_CELLS_FOR_MILP", 0)  # so that our own tree must do it
    plan = solved(problem)
    assert plan.bound - 1e-6 <= best == pytest.approx(plan.objective)
    assert plan.bound >= 0.99 * best


@pytest.mark.parametrize("seed", range(6))
def test_clusters_raise_the_bound_but_not_past_the_optimum(seed):
    problem = random_problem(seed)
    root = Relaxation(unpack(problem), ElasticTarget(problem.min_served), 10.0)
    root.converge(Monitor(), 1e-6, 3000)
    optimum = solve(problem, method="milp").objective
    for size in (1, 2, 4):
        assert (
            root.bound() - 1e-9
            <= bound_by_clusters(root, size, 30, np.random.default_rng(0), Monitor())
            <= optimum + 1e-6
        )


def test_the_default_comes_close_to_its_bound_and_beats_the_greedy(monkeypatch):
    monkeypatch.setattr(search, "PATIENCE", 1)
    monkeypatch.setattr(search, "IDLE_SHARE", 0)
    problem = draw(Recipe(45, 150, 80), 100)
    plan = solved(problem)
    assert plan.objective <= 1.005 * plan.bound
    assert plan.objective < solved(problem, method="greedy").objective


def test_the_cyclic_day_makes_the_last_period_block_the_first():
    routes = [{"id": "r", "demand": [1, 0, 1], "sites": {"north": 1}}]
    assert solved(tiny(routes=routes, min_served=2)).slots == {"north": 1}
    assert solved(tiny(routes=routes, min_served=2, cyclic=True)).slots == {"north": 2}


@pytest.mark.parametrize("method", ABOUT.methods)
def test_nothing_is_built_when_nothing_is_needed(method):
    assert solved(tiny(min_served=0), method=method).slots == {}
    assert solved(tiny(min_served=0, sites=[], routes=[]), method=method).status == "optimal"
    assert solve(tiny(sites=[], routes=[]), method=method).status == "infeasible"


@pytest.mark.parametrize("small", [0, feasibility.MOST_CELLS_FOR_LP])
def test_the_most_that_can_be_served_is_met_and_no_more(small, monkeypatch):
    monkeypatch.setattr(feasibility, "MOST_CELLS_FOR_LP", small)
    problem = random_problem(4)
    most = most_served(problem)
    assert solved(problem.model_copy(update={"min_served": most})).served == pytest.approx(most)
    assert solve(problem.model_copy(update={"min_served": most + 0.01})).status == "infeasible"


def test_an_impossible_target_says_what_is_short():
    routes = [
        {"id": "crowded", "demand": [0, 5, 0], "sites": {"north": 1}},
        {"id": "far", "demand": [2, 0, 0], "sites": {"south": 0.5}},
        {"id": "alone", "demand": [1, 1, 2], "sites": {}},
    ]
    plan = solve(tiny(routes=routes, min_served=10))
    assert plan.status == "infeasible"
    for words in ("at most 3 of the 11", "7 too few", "1 route with 4 riders", "put off", "3 riders find no free slot"):
        assert words in " ".join(plan.reasons)


def test_a_plan_comes_back_however_short_the_time():
    assert solved(draw(Recipe(45, 150, 30), 100), seconds=1e-6).stopped == "time limit"


def test_a_method_that_finds_nothing_says_whose_plan_it_gives():
    assert NOTHING_FOUND in solved(tiny(min_served=3), method="milp", seconds=1e-9).reasons
    assert NOTHING_FOUND not in solved(tiny(min_served=3), method="milp").reasons


def test_the_curve_has_the_optimum_at_each_step_up_to_the_most_that_can_be_served():
    points = curve(tiny(), points=7)
    assert [point.served for point in points] == pytest.approx([1, 2, 3, 4, 5, 6, 6.5])
    assert [point.cost for point in points] == [enumerated(tiny(min_served=point.served)) for point in points]
    for rough, exact in zip(curve(tiny(), points=7, rough=True), points, strict=True):
        assert rough.bound <= exact.cost <= rough.cost


def test_generated_sets_repeat_and_follow_the_recipe():
    problem = draw(Recipe(45, 150, 30), 1)
    assert problem == draw(Recipe(45, 150, 30), 1) != draw(Recipe(45, 150, 30), 2)
    by_hour = np.sum([route.demand for route in problem.routes], axis=0)
    assert (len(problem.sites), len(problem.routes), by_hour.argmax() in (7, 8)) == (45, 150, True)
    assert problem.min_served == pytest.approx(0.3 * by_hour.sum(), abs=0.01)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"periods": 4}, r"routes\[0\].demand \(id 'r1'\): lists 3"),
        ({"sites": []}, "unknown site 'north'"),
        ({"sites": [{"id": "a", "build_cost": 1, "slot_cost": 1, "max_slots": 1, "existing_slots": 2}]}, "above max"),
        ({"sites": [{"id": "a", "build_cost": 1, "slot_cost": 1, "max_slots": 1, "lat": 2}]}, "half a position"),
    ],
)
def test_bad_problems_name_the_field(changes, words):
    with pytest.raises(InputError, match=words):
        tiny(**changes)


@pytest.mark.parametrize("seed", range(8))
def test_the_quick_bound_holds(seed):
    problem = random_problem(seed)
    assert 0 <= quick_bound(unpack(problem), problem.min_served) <= enumerated(problem) + 1e-9


def test_there_is_a_bound_above_0_however_short_the_time():
    assert solved(draw(Recipe(45, 150, 30), 100), seconds=1e-6).bound > 0


def test_the_milp_is_never_worse_than_the_plan_that_less_time_would_give(monkeypatch):
    def first_incumbent(_method, instance, *_):
        return Outcome(place(instance, instance.most_modules), "time limit")

    monkeypatch.setattr("optim.swapping.solve.solve_published", first_incumbent)
    plan = solved(tiny(min_served=1), method="milp")
    assert (plan.objective, plan.reasons[-1]) == (90, NOTHING_CHEAPER)
