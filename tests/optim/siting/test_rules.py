import pytest

from optim.errors import InputError
from optim.siting import rules
from optim.siting.check import check
from optim.siting.default.fixed_effort import solve_with_effort
from optim.siting.instance import unpack
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.solve import METHODS, solve
from tests.optim.siting.ruled import best_by_enumeration, every_plan, ruled_problem
from tests.towns import village


def village_with(mill=(), inn=(), quay=(), **changes):
    data = village(**changes)
    for site, fields in zip(data["sites"], (mill, inn, quay), strict=True):
        site.update(fields)
    return Problem.parse(data)


@pytest.mark.parametrize("seed", range(40))
def test_methods_agree_with_enumeration(seed):
    problem = ruled_problem(seed)
    optimum = best_by_enumeration(problem)
    for method in METHODS:
        plan = solve(problem, method=method, seed=seed)
        if optimum is None:
            assert plan.status == "infeasible"
            assert any(character.isdigit() for character in plan.reasons[0])
            continue
        assert check(problem, plan).violations == [], method
        if method != "lns-published":
            assert plan.objective == pytest.approx(optimum), method


@pytest.mark.parametrize("seed", range(15))
def test_the_town_and_the_checker_allow_the_same_plans(seed):
    problem = ruled_problem(seed, capacities=True, most_sites=5).model_copy(update={"trips": []})
    instance, _ = unpack(problem)
    for plan in every_plan(problem):
        choice = instance.choice(plan.sites, plan.sizes)
        plan.build_cost, plan.run_cost = instance.spent(choice).tolist()
        assert instance.allows(choice) == check(problem, plan).valid


@pytest.mark.parametrize("method", METHODS)
def test_a_district_gets_its_cheapest_site_though_nobody_needs_one(method):
    data = village(goal="service", budget=100, min_per_district={"edge": 1})
    data["sites"] += [
        {"id": name, "x": 9000, "y": 0, "build_cost": cost, "run_cost": 0, "district": "edge"}
        for name, cost in (("dear", 20), ("cheap", 10), ("dearer", 25))
    ]
    assert solve(Problem.parse(data), method=method).sites == ["mill", "quay", "cheap"]


def test_spacing_binds_new_sites_but_not_two_that_the_planner_fixed():
    existing, rich = {"status": "existing"}, {"goal": "service", "budget": 1000}
    assert solve(village_with(existing, min_spacing=301, **rich)).sites == ["mill", "quay"]
    assert "too close" in solve(village_with(existing, min_spacing=301, **rich)).reasons[1]
    assert solve(village_with(existing, min_spacing=300, **rich)).sites == ["mill", "inn", "quay"]
    assert solve(village_with(existing, {"status": "required"}, min_spacing=301, **rich)).status == "optimal"


@pytest.mark.parametrize(("spacing", "count"), [(555.9, 3), (556.1, 2)])
def test_spacing_in_degrees_follows_the_globe(spacing, count):
    """A hundredth of a degree of longitude at 60° is 555.98 m, across the date line too."""
    at = [{"x": None, "y": None, "lat": 60, "lon": lon} for lon in (179.995, -179.995, 179)]
    problem = village_with(*at, goal="service", budget=1000, min_spacing=spacing)
    assert len(solve(problem).sites) == count
    assert check(problem, Plan(sites=["mill", "inn", "quay"])).valid == (count == 3)


def test_a_claim_is_capped_before_it_is_weighted():
    problem = village_with(goal="service", max_citizen_demand=5, weights={"a": 3})
    plan = solve(problem)
    assert plan.objective == check(problem, plan).objective == 5 * 3 + 4 * 0.5
    assert plan.loads == {"mill": 19, "quay": 15}


def test_a_connection_is_paid_once():
    groups = [{"id": "g", "connection_cost": 10}]
    plan = solve(village_with({"group": "g"}, (), {"group": "g"}, groups=groups, budget=80))
    assert (plan.sites, plan.build_cost) == (["mill", "quay"], 80)


WEST, IN_GROUP = {"district": "west"}, {"group": "g", "points": 2, "status": "required"}


@pytest.mark.parametrize(
    ("sites", "changes", "why"),
    [
        ([WEST, WEST], {"min_per_district": 3}, "'west' needs 3 sites, but has 2 that may be open, which is 1 too few"),
        ([WEST, WEST], {"min_per_district": 2, "budget": 45}, "costs 60 to build, which is 15 more than the budget"),
        ([WEST, WEST], {"min_per_district": 2, "run_budget": 9}, "costs 10 to run, which is 1 more"),
        ([WEST, WEST], {"min_per_district": 2, "min_spacing": 400}, "1 site short because of the spacing"),
        ([{"status": "existing"}, WEST], {"min_per_district": 1, "min_spacing": 400}, "1 more would be too close"),
        (
            [WEST, (), WEST | {"run_cost": 1}],
            {"min_per_district": 1, "budget": 35, "run_budget": 2},
            "within the running budget costs 40 to build, which is 5 more",
        ),
        ([IN_GROUP] * 2, {"groups": [{"id": "g", "connection_cost": 0, "max_points": 3}]}, "4 points, which is 1 more"),
        ([IN_GROUP] * 2, {"groups": [{"id": "g", "connection_cost": 12}]}, "72 to build and connect, which is 2 more"),
    ],
)
def test_what_is_short_is_named(sites, changes, why):
    problem = village_with(*sites, **changes)
    plan = solve(problem)
    assert plan.status == "infeasible"
    assert why in plan.reasons[0]
    assert solve_with_effort(*unpack(problem)) is None


SIZE = {"points": 4, "capacity": 9, "build_cost": 5}


@pytest.mark.parametrize(
    ("mill", "changes", "message"),
    [
        ({}, {"min_per_district": {"moon": 1}}, "min_per_district: no site lies in the district 'moon'"),
        ({}, {"min_per_district": 1.5}, "^min_per_district: should be a whole number .* not 1.5.$"),
        ({}, {"weights": {"nobody": 1}}, "weights: unknown citizen 'nobody'"),
        ({}, {"weights": {"a": -1}}, "weights.a: should be greater"),
        ({}, {"max_citizen_demand": 0}, "max_citizen_demand: should be greater than 0"),
        ({"capacity": -1}, {}, r"sites\[0\].capacity \(id 'mill'\)"),
        ({"group": "g"}, {}, "'mill'.*unknown group 'g'"),
        ({"sizes": [SIZE]}, {}, "'mill'.*no capacity at its own size"),
        ({"capacity": 1, "points": 4, "sizes": [SIZE]}, {}, "Give each size once"),
        ({"capacity": 1, "points": 6, "sizes": [SIZE], "status": "existing"}, {}, "no enlargement"),
    ],
)
def test_bad_fields_are_named(mill, changes, message):
    with pytest.raises(InputError, match=message):
        village_with(mill, **changes)


def test_a_spacing_with_too_many_pairs_is_refused(monkeypatch):
    monkeypatch.setattr(rules, "MOST_CLOSE_PAIRS", 2)
    with pytest.raises(InputError, match="min_spacing: 3 pairs"):
        solve(village_with(min_spacing=5000))
