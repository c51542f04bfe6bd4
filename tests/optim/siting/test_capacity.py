import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from optim.common.monitor import Monitor
from optim.siting.check import check
from optim.siting.default.capacitated import branch_and_bound, incumbent
from optim.siting.default.capacitated import solve as methods
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.capacitated.search import Search
from optim.siting.default.fixed_effort import approximate_value, solve_with_effort
from optim.siting.generate import Recipe, draw
from optim.siting.instance import unpack
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.report import report
from optim.siting.settings import BASELINES
from optim.siting.solve import METHODS, solve
from optim.siting.valuation import assess, make_plan, objective_value
from tests.optim.siting.ruled import best_by_enumeration, ruled_problem
from tests.optim.siting.test_rules import village_with


def by_every_way_to_serve(problem, capacity):
    """The assignment from its definition: a variable for each trip and each choice of a site for its places."""
    ratings, ways = {place.id: place.ratings for place in problem.places}, []
    for number, trip in enumerate(problem.trips):
        places = sorted(set(trip.places))
        for stops in [[place] for place in places] if trip.needs == "any" else [places]:
            for sites in product(capacity, repeat=len(stops)):
                worth = min(ratings[place].get(site, 0) for place, site in zip(stops, sites, strict=True))
                ways.append((worth, [number == n for n in range(len(problem.trips))] + [*map(sites.count, capacity)]))
    worth, columns = zip(*ways, strict=True)
    limits = [trip.demand for trip in problem.trips] + list(capacity.values())
    return -linprog(-np.array(worth), np.array(columns).T, limits).fun


def table_rows(page):
    return [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in re.findall(r"<tr>(.*?)</tr>", page)]


def crowded_town(seed, places_per_trip=2):
    data = draw(Recipe(places_per_trip, 16, 25, 5, 0.15, 3), seed).as_json() | {"budget": 330}
    for site in data["sites"]:
        larger = {"points": 4, "capacity": 300, "build_cost": 1.6 * site["build_cost"]}
        site.update(capacity=150, points=2, sizes=[larger])
    return Problem.parse(data)


@pytest.mark.parametrize("seed", range(20))
def test_both_assignments_agree_with_the_definition(seed):
    plain = {"goal": "service", "weights": {}, "max_citizen_demand": None}
    problem = ruled_problem(seed, capacities=True, most_sites=4).model_copy(update=plain)
    capacity = {site.id: 1000 if site.capacity is None else site.capacity for site in problem.sites}
    instance, ratings = unpack(problem)
    expected = pytest.approx(by_every_way_to_serve(problem, capacity))
    assert check(problem, Plan(sites=list(capacity))).objective == expected
    assert (
        assess(replace(instance, excluded=instance.fixed & False), ratings, instance.mask(capacity)).value == expected
    )


@pytest.mark.parametrize("seed", range(20))
def test_methods_agree_with_enumeration(seed, monkeypatch):
    if seed % 2:  # the tree must then prove it alone
        monkeypatch.setattr(methods, "SMALL_LINKS", 0)
    problem = ruled_problem(seed, capacities=True, most_sites=6)
    optimum = best_by_enumeration(problem)
    for method in METHODS:
        plan = solve(problem, method=method, seed=seed)
        if optimum is None:
            assert plan.status == "infeasible"
            continue
        assert check(problem, plan).violations == [], method
        assert plan.bound is None or plan.bound >= optimum - 1e-6, method
        if method not in BASELINES:
            assert plan.objective == pytest.approx(optimum), method


@pytest.mark.parametrize(("seed", "places_per_trip"), [(100, 1), (101, 2)])
def test_the_searches_meet_the_exact_model_on_a_generated_town(seed, places_per_trip, monkeypatch):
    problem = crowded_town(seed, places_per_trip)
    instance, ratings = unpack(problem)
    best = solve(problem, method="milp")
    assert solve(problem).objective == pytest.approx(best.objective)
    assert objective_value(instance, ratings, solve_with_effort(instance, ratings)) >= 0.97 * best.objective
    start = instance.choice(best.sites, best.sizes)
    assert objective_value(instance, ratings, solve_with_effort(instance, ratings, start)) == pytest.approx(
        best.objective
    )

    # As for a huge town: plans are valued by the relaxation, and waiting nodes keep no point.
    monkeypatch.setattr(incumbent, "EXACT_LINKS", 0)
    monkeypatch.setattr(incumbent, "EXACT_LINKS_IN_PROOF", 0)
    monkeypatch.setattr(branch_and_bound, "MOST_BYTES", 0)
    monkeypatch.setattr("optim.siting.default.fixed_effort.EXACT_LINKS", 0)
    monitor = Monitor()
    search = Search(Presolved.of(instance, ratings), monitor, seed)
    search.find_first_plan([], 8)
    search.prove(15, 0)
    assert monitor.trace[-1].objective <= objective_value(instance, ratings, search.incumbent.choice) + 1e-6
    assert best.objective - 1e-6 <= search.bound < search.root.bound * instance.prize
    assert best.objective - 1e-6 <= approximate_value(instance, ratings, start) <= 1.005 * best.objective


@pytest.mark.parametrize("method", METHODS)
def test_a_time_limit_still_gives_a_valid_plan_and_a_true_bound(method):
    problem = crowded_town(100, 1)
    plan = solve(problem, method=method, seconds=1e-6)
    assert (plan.status, plan.stopped) == ("feasible", "time limit")
    assert check(problem, plan).valid
    instance, ratings = unpack(problem)
    assert plan.bound is None or plan.bound >= objective_value(instance, ratings, solve_with_effort(instance, ratings))


@pytest.mark.parametrize("seed", range(9))
def test_no_site_stays_that_adds_nothing(seed):
    free = {"goal": "service", "budget": 1000, "run_budget": None, "min_per_district": None}
    problem = ruled_problem(seed, capacities=True).model_copy(update=free)
    plan = solve(problem, method=("default", "lns", "milp")[seed % 3])
    for site in problem.sites:
        if site.id in plan.sites and site.status == "candidate":
            rest = Plan(sites=[other for other in plan.sites if other != site.id], sizes=plan.sizes)
            assert check(problem, rest).objective < plan.objective - 1e-9


ENLARGEABLE = {
    "status": "existing",
    "points": 2,
    "capacity": 4,
    "sizes": [{"points": 4, "capacity": 12, "build_cost": 20}, {"points": 8, "capacity": 30, "build_cost": 25}],
}


def test_an_existing_site_is_enlarged_no_more_than_needed():
    problem = village_with(ENLARGEABLE, goal="service", budget=65)
    plan = solve(problem)
    assert (plan.sites, plan.sizes, plan.build_cost, plan.objective) == (["mill", "quay"], {"mill": 4}, 60, 10)
    assert plan.loads == pytest.approx({"mill": 12, "quay": 8})
    page = report(problem, plan)
    assert ["mill", "enlarged", "4", "12", "12", "20", "4"] in table_rows(page)
    assert "upper estimate" in page


def test_a_trip_with_both_ends_at_one_site_uses_it_twice():
    places = [{"id": name, "citizen": "a", "ratings": {"mill": 1}} for name in ("home", "work", "flat")]
    trips = [{"id": "t", "citizen": "a", "demand": 8, "places": ["home", "work"]}]
    assert solve(village_with({"capacity": 6}, places=places, trips=trips, goal="service")).objective == 3


def test_a_required_site_may_fit_only_at_a_smaller_size():
    small = {"status": "required", "capacity": 9, "sizes": [{"points": 1, "capacity": 2, "build_cost": 10}]}
    for method in METHODS:
        assert solve(village_with(small, budget=15), method=method).sizes == {"mill": 1}
    assert "costs 10 to build, which is 1 more" in solve(village_with(small, budget=9)).reasons[0]


@pytest.mark.parametrize(
    ("changes", "violation"),
    [
        ({"sizes": {"mill": 3}}, "'mill' has no size of 3 points"),
        ({"sizes": {"mill": 2, "inn": 2}}, "'inn' has a size, but is not in the plan"),
        ({"sizes": {"mill": 8}}, "build_cost as 40, but it is 65"),
        ({"loads": {"mill": 5, "quay": 4}}, "'mill' has a load of 5, outside 0 to 4"),
        ({"loads": {"mill": 4, "quay": 1}}, "loads can serve uses worth 2.5"),
        ({"objective": 10}, "objective as 10, but it is 4"),
    ],
)
def test_the_checker_finds_wrong_sizes_and_loads(changes, violation):
    problem = village_with(ENLARGEABLE, goal="service")
    instance, _ = unpack(problem)
    plan = make_plan(instance, instance.mask(["mill", "quay"]))
    assert check(problem, plan).valid
    assert violation in " ".join(check(problem, plan.model_copy(update=changes)).violations)


def test_a_large_plans_loads_are_checked_in_total(monkeypatch):
    monkeypatch.setattr("optim.siting.check.MOST_TRIPS_FOR_LOADS", 0)
    problem = village_with(ENLARGEABLE, goal="service")
    assert check(problem, solve(problem)).valid
    assert "add up to 3" in check(problem, Plan(sites=["mill", "quay"], loads={"mill": 2, "quay": 1})).violations[0]
