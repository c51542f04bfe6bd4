"""The pieces of the default method, each against an exact answer."""

import math

import numpy as np
import pytest

from optim.common.monitor import Monitor
from optim.fleet.default.annealing import Annealing
from optim.fleet.default.lagrangian import Lagrangian
from optim.fleet.default.route_cost import route_cost, tariff_of
from optim.fleet.instance import instance_of
from optim.fleet.solve import solve
from tests.optim.fleet.cases import incumbent_of, random_problem, some_assignment, unlocked


@pytest.mark.parametrize("seed", range(12))
def test_routes_priced_at_the_flows_marginal_prices_add_up_to_its_cost(seed):
    """This is strong duality, so it tests the prices and the routes' costs at once."""
    problem = unlocked(random_problem(seed, extended=seed % 2 > 0, cars=4, count=18, steps=24))
    problem.grid_kw = None
    instance = instance_of(problem)
    schedule = incumbent_of(problem).charging.relaxed(some_assignment(instance, seed))
    tariff, total = tariff_of(instance, schedule.marginal), instance.constant + instance.jobs.penalty.sum()
    for car in range(4):
        route = np.flatnonzero(schedule.assignment == car).astype(np.int32)
        total += route_cost(instance.jobs, instance.cars, tariff, car, route, len(route))
    total += ((instance.prices - schedule.marginal).clip(max=0) * instance.amounts).sum()
    assert total == pytest.approx(schedule.cost, abs=0.05)


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_lies_below_the_optimum_and_the_search_reaches_it(seed):
    problem = random_problem(seed, extended=seed > 2, cars=3, count=8, steps=12, chargers=2 if seed > 8 else None)
    exact = solve(problem, method="milp")
    if not exact.found:
        exact = solve(unlocked(problem), method="milp")
    incumbent = incumbent_of(problem)
    lagrangian = Lagrangian(incumbent.instance, incumbent.monitor)
    lagrangian.record_quick_bound()
    for levels, smoothing in ((3, 0.1), (24, 0.02), (100, 0.002)):
        lagrangian.improve(levels, smoothing, 100, math.inf)
    annealing = Annealing(incumbent, 0)
    annealing.guide(lagrangian.prices, lagrangian.reduced_profits)
    annealing.construct(lagrangian.reduced_profits)
    annealing.run(Monitor(60), cycles=2)
    scale = incumbent.instance.jobs.penalty.sum() + abs(exact.objective)
    assert exact.objective - 0.1 * scale < incumbent.monitor.bound <= exact.objective + 1e-6
    assert incumbent.cost == pytest.approx(exact.objective, abs=(0.02 if seed > 8 else 1e-3) * scale)
