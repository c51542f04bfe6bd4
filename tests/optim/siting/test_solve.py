import signal
import subprocess
import sys

import pytest

from optim.errors import InputError
from optim.linear import model
from optim.siting.check import check
from optim.siting.default.uncapacitated import level_set_model
from optim.siting.default.uncapacitated.presolve import presolve
from optim.siting.generate import Recipe, draw, generate
from optim.siting.instance import unpack
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.solve import METHODS, Settings, solve, solve_instance
from tests.towns import enumerated_optimum, random_problem, village


def with_status(status, *ids, **changes):
    data = village(**changes)
    for site in data["sites"]:
        if site["id"] in ids:
            site["status"] = status
    return Problem.parse(data)


@pytest.mark.parametrize("method", METHODS)
def test_village(method):
    plan = solve(Problem.parse(village()), method=method)
    assert (plan.sites, plan.objective, plan.build_cost) == (["mill", "quay"], 38, 70)
    assert (plan.status, plan.bound) == (("feasible", None) if method.startswith("lns") else ("optimal", 38))


@pytest.mark.parametrize("seed", range(150))
def test_methods_agree_with_enumeration(seed):
    problem = random_problem(seed)
    optimum = enumerated_optimum(problem)
    for method in METHODS:
        plan = solve(problem, method=method, seed=seed)
        if optimum is None:
            assert plan.status == "infeasible"
            continue
        assert check(problem, plan).violations == [], method
        if method != "lns-published":
            assert plan.objective == pytest.approx(optimum), method


@pytest.mark.parametrize("seed", range(30))
def test_chained_level_sets_agree_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr(level_set_model, "LARGEST_SPELLED_OUT", 1)
    problem = random_problem(seed)
    assert solve(problem, method="milp").objective == pytest.approx(enumerated_optimum(problem))


@pytest.mark.parametrize("seed", range(4))
def test_the_route_for_huge_models_agrees_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr(model, "LARGE", 0)
    monkeypatch.setattr(model, "HUGE", 0)
    problem = random_problem(seed)
    assert solve(problem, method="assignment").objective == pytest.approx(enumerated_optimum(problem))


def test_the_dual_bound_holds_and_is_close_when_the_solver_dies(monkeypatch):
    problem = generate("css-100-500", 100)
    optimum = solve(problem).objective
    monkeypatch.setattr(model, "LARGE", 0)
    monkeypatch.setattr(model, "HUGE", 0)
    monkeypatch.setattr(sys, "executable", "false")
    plan = solve(problem)
    assert (plan.status, plan.stopped) == ("feasible", "solver failed")
    assert plan.objective <= optimum <= plan.bound <= 1.05 * optimum


@pytest.mark.parametrize("seed", range(100, 104))
def test_search_is_close_to_the_exact_method(seed):
    problem = draw(Recipe(2, 60, 150, 5, 0.15), seed)
    assert solve(problem, method="lns").objective >= 0.995 * solve(problem, method="milp").objective


@pytest.mark.parametrize("method", METHODS)
def test_no_site_stays_that_adds_nothing(method):
    for seed in range(25):
        problem = random_problem(seed).model_copy(update={"goal": "service", "budget": 1000, "run_budget": None})
        plan = solve(problem, method=method)
        for site in problem.sites:
            if site.id in plan.sites and site.status == "candidate":
                without = Plan(sites=[other for other in plan.sites if other != site.id])
                assert check(problem, without).objective < plan.objective


def test_required_sites_over_budget_are_named_with_the_shortfall():
    plan = solve(with_status("required", "mill", "quay", budget=55))
    assert (plan.status, plan.sites, plan.objective) == ("infeasible", [], None)
    assert "('mill', 'quay') cost 70 to build, which is 15 more than the budget of 55" in plan.reasons[0]


def test_an_existing_site_uses_no_budget_but_pays_to_run():
    plan = solve(with_status("existing", "quay", budget=30))
    assert (plan.sites, plan.objective, plan.build_cost) == (["mill", "quay"], 38, 30)
    short = solve(with_status("existing", "quay", run_budget=5))
    assert "3 more than the running budget of 5" in short.reasons[0]


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"budget": 1000, "goal": "service"}, "every site that may be built is in the plan"),
        ({"budget": 1000, "prize": 0.1}, "would not earn their running costs"),
        ({"budget": 29}, "cost more than that"),
        ({"budget": 1000, "goal": "service", "run_budget": 12}, "running budget of 12"),
        ({"trips": []}, "no trips"),
    ],
)
def test_an_unspent_budget_is_explained(changes, why):
    assert any(why in reason for reason in solve(Problem.parse(village(**changes))).reasons)


def test_a_published_method_says_that_it_ignores_capacity():
    data = village()
    data["sites"][0]["capacity"] = 1
    assert "as if none could fill" in solve(Problem.parse(data), method="assignment").reasons[1]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("costs", "budget", "count"),
    [((0.1, 0.1, 0.2), 0.3, 2), ((5e9, 5e9 + 1, 5e9 + 1), 1e10, 1), ((1e-9, 1e-9, 1e-9), 2.5e-9, 2)],
)
def test_budgets_hold_exactly_at_any_scale(method, costs, budget, count):
    data = village(budget=budget, goal="service")
    for site, cost in zip(data["sites"], costs, strict=True):
        site["build_cost"] = cost
    problem = Problem.parse(data)
    plan = solve(problem, method=method)
    assert check(problem, plan).valid
    assert len(plan.sites) == count


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_plan_does_not_depend_on_the_unit_of_demand(factor):
    data = village(goal="service")
    for trip in data["trips"]:
        trip["demand"] *= factor
    assert solve(Problem.parse(data), method="milp").objective == pytest.approx(10 * factor, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_an_empty_town_has_an_empty_plan(method):
    plan = solve(Problem.parse(village(sites=[], places=[], trips=[])), method=method)
    assert (plan.status, plan.sites, plan.objective) == ("optimal", [], 0)


@pytest.mark.parametrize("method", METHODS)
def test_a_time_limit_still_gives_a_valid_plan_and_a_true_bound(method):
    problem = generate("css-100-500", 100)
    plan = solve(problem, method=method, seconds=1e-6)
    assert (plan.status, plan.stopped) == ("feasible", "time limit")
    assert check(problem, plan).valid
    assert plan.bound is None or plan.bound >= solve(problem).objective


def test_a_seed_repeats_a_search_on_threads():
    problem = generate("css-100-500", 101)
    first, second = (solve(problem, method="lns", threads=2, seed=5) for _ in range(2))
    assert first.sites == second.sites
    assert solve(problem, threads=2).objective == solve(problem, threads=1).objective


def test_a_start_over_budget_is_repaired():
    assert solve(Problem.parse(village()), method="lns", start=["mill", "inn", "quay", "gone"]).objective == 38


@pytest.mark.parametrize("bad", [{"method": "magic"}, {"seconds": 0}, {"seconds": float("nan")}, {"threads": 0}])
def test_bad_settings_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        solve(Problem.parse(village()), **bad)


def test_the_optimisers_load_neither_django_nor_torch():
    code = "import sys, optim.siting.solve; sys.exit(bool({'django', 'torch'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("capacity", [None, 1])
def test_ctrl_c_during_presolve_still_gives_a_plan(capacity, monkeypatch):
    def interrupted(*arguments):
        monkeypatch.undo()
        signal.raise_signal(signal.SIGINT)
        return presolve(*arguments)

    problem = Problem.parse(village())
    for site in problem.sites:
        site.capacity = capacity
    monkeypatch.setattr("optim.siting.default.uncapacitated.solve.presolve", interrupted)
    plan = solve(problem)
    assert (plan.status, plan.stopped) == ("feasible", "interrupted")
    assert plan.sites


@pytest.mark.parametrize("method", ["default", "milp"])
def test_a_small_capacity_counts_beside_a_huge_demand(method):
    site = {"id": "s", "x": 0, "y": 0, "build_cost": 0, "run_cost": 0, "capacity": 6}
    places = [{"id": name, "citizen": "c", "ratings": {"s": rating}} for name, rating in (("p", 0.5), ("q", 1))]
    trips = [
        {"id": "crowd", "citizen": "c", "demand": 1e9, "places": ["p"]},
        {"id": "few", "citizen": "c", "demand": 2, "places": ["q"]},
    ]
    problem = Problem.parse(village(goal="service", sites=[site], places=places, trips=trips))
    assert solve(problem, method=method).objective == pytest.approx(2 * 1 + 4 * 0.5)


def test_a_proof_that_ends_at_its_gap_says_so(monkeypatch):
    monkeypatch.setattr("optim.siting.default.capacitated.solve.SMALL_LINKS", 0)
    monkeypatch.setattr("optim.siting.default.capacitated.solve.PATIENCE_BEFORE_PROOF", 0)
    problem = draw(Recipe(2, 30, 60, 3, 0.1), 100)
    for site in problem.sites:
        site.capacity = 300
    plan = solve_instance(*unpack(problem), Settings(gap=0.5))
    assert (plan.status, plan.stopped) == ("feasible", "close enough")


def test_a_tiny_rating_counts_when_very_many_uses_earn_it():
    sites = [
        {"id": name, "x": 0, "y": 0, "build_cost": 0, "run_cost": 0, "capacity": capacity}
        for name, capacity in (("small", 4), ("vast", 1e11))
    ]
    places = [{"id": "p", "citizen": "c", "ratings": {"small": 0.5, "vast": 1e-9}}]
    trips = [{"id": "t", "citizen": "c", "demand": 3e9, "places": ["p"]}]
    problem = Problem.parse(village(goal="service", sites=sites, places=places, trips=trips))
    assert solve(problem).objective == pytest.approx(4 * 0.5 + 3)
