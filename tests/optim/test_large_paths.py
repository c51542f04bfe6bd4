"""Tiny problems against enumeration, with every threshold of size lowered so that they take the paths of large ones."""

import math

import pytest

from optim.buses.solve import solve as solve_buses
from optim.charging.solve import solve as solve_charging
from optim.fleet.solve import solve as solve_fleet
from optim.recharge.solve import solve as solve_recharge
from optim.siting.solve import solve as solve_siting
from optim.swapping.curve import curve
from optim.swapping.solve import solve as solve_swapping
from tests.optim.buses import cases as buses
from tests.optim.charging import cases as charging
from tests.optim.fleet import cases as fleet
from tests.optim.recharge import cases as recharge
from tests.optim.siting import ruled
from tests.optim.swapping import cases as swapping

# The rest of the large siting paths: tests/optim/siting. Those of large models: tests/optim/linear.
THRESHOLDS = {
    "siting.default.uncapacitated.level_set_model.LARGEST_SPELLED_OUT": 1,
    "siting.default.uncapacitated.lazy_levels.MANY_RATINGS": 0,
    "siting.default.uncapacitated.lazy_levels.FURTHER_SITES": 1,
    "siting.default.uncapacitated.lns.SMALL_PLAN": 1,
    "siting.default.capacitated.solve.SMALL_LINKS": 0,
    "siting.default.capacitated.incumbent.EXACT_LINKS": 0,
    "siting.default.capacitated.branch_and_bound.EAGER_LINKS": 0,
    "siting.default.capacitated.branch_and_bound.MOST_BYTES": 0,
    "siting.default.capacitated.redundancy.MOST_LINKS": 0,
    "siting.check.capacity.MANY_ROWS": 0,
    "swapping.default.feasibility.MOST_CELLS_FOR_LP": 0,
    "swapping.default.search.MOST_CELLS_FOR_LP": 0,
    "swapping.default.search.MOST_CELLS_FOR_MILP": 0,
    "swapping.default.search.FEW_SITES": 0,
    "swapping.default.search.IDLE_SHARE": 0,
    "swapping.default.search.PATIENCE": 1,
    "swapping.default.branch_and_bound.MOST_BYTES": 0,
    "swapping.default.relaxation.MOST_WORK": 0,
    "charging.default.dynamic_programme.MOST_CELLS": 1,
    "charging.default.search.FEW_PIECES": -1,
    "charging.default.search.MANY_PIECES": -1,
    "fleet.default.search.SMALL_CHOICES": -1,
    "fleet.default.annealing.IDLE_CYCLES": 1,
    "fleet.solve.MOST_CAR_STEPS": 0,
    "recharge.default.pooled_model.MOST_COLUMNS": 0,
    "recharge.default.pools.MOST_MIXES": 0,
    "recharge.published.compact.MOST_WRITTEN_OUT": 0,
    "buses.default.solve.MOST_TRIPS_FOR_COLUMNS": 0,
    "buses.columns.graph.MOST_LOOSE_LINKS": 0,
    "buses.published.column_generation.MOST_ACTIVE_COLUMNS": 1,
}
SLACK = 1e-5


@pytest.fixture
def lower(monkeypatch):
    def lower():
        for name, value in THRESHOLDS.items():
            monkeypatch.setattr(f"optim.{name}", value)

    return lower


def assert_brackets(plan, optimum, *, minimise=True):
    """`solve` has run the checker itself. What remains is that the truth lies between the plan and its bound."""
    if optimum in (None, math.inf):
        assert not plan.found
        return
    assert plan.status != "infeasible"
    sign = 1 if minimise else -1
    assert sign * plan.bound <= sign * optimum + SLACK
    if plan.found:
        assert sign * optimum <= sign * plan.objective + SLACK


@pytest.mark.parametrize("capacities", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_siting(seed, capacities, lower):
    problem = ruled.ruled_problem(seed, capacities=capacities, most_sites=6)
    optimum = ruled.best_by_enumeration(problem)
    lower()
    for method in ("default", "milp"):
        plan = solve_siting(problem, method=method)
        assert_brackets(plan, optimum, minimise=False)
        assert plan.objective == (optimum and pytest.approx(optimum))


@pytest.mark.parametrize("seed", range(4))
def test_swapping_with_a_tight_target(seed, lower):
    problem = swapping.random_problem(seed)
    problem.min_served = 0.995 * swapping.most_served(problem)
    lower()
    optimum = swapping.enumerated(problem)
    plan = solve_swapping(problem)
    assert_brackets(plan, optimum)
    assert plan.bound >= 0.8 * optimum


@pytest.mark.parametrize("seed", range(2))
def test_the_swapping_curve(seed, lower):
    problem = swapping.random_problem(seed)
    lower()
    for point in curve(problem, points=2, rough=True):
        optimum = swapping.enumerated(problem.model_copy(update={"min_served": point.served * (1 - 1e-7)}))
        assert point.bound - SLACK <= optimum <= point.cost + SLACK


@pytest.mark.parametrize("seed", range(6))
def test_charging(seed, lower):
    problem = charging.random_problem(seed)
    optimum = solve_charging(problem, method="glin").objective
    lower()
    assert_brackets(solve_charging(problem, seconds=1), optimum)


@pytest.mark.parametrize("seed", range(4))
def test_fleet(seed, lower):
    problem = fleet.random_problem(seed, extended=seed > 1)
    lower()
    assert_brackets(solve_fleet(problem, seconds=0.5), fleet.enumerated(problem))


@pytest.mark.parametrize("seed", range(4))
def test_recharge(seed, lower):
    problem = recharge.drawn(seed)
    lower()
    for method in ("default", "mip1"):
        assert_brackets(
            solve_recharge(problem, method=method, seconds=0.5), recharge.enumerated(problem), minimise=False
        )


@pytest.mark.parametrize("seed", range(4))
def test_buses(seed, lower):
    problem = buses.drawn(seed)
    lower()
    for method in ("default", "colgen"):
        assert_brackets(solve_buses(problem, method=method, seconds=1), buses.least_cost(problem))
