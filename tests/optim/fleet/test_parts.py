"""The pieces of the default method, each against an exact answer."""

import math

import numpy as np
import pytest

from optim.common.monitor import Monitor
from optim.fleet.default.annealing import Annealing
from optim.fleet.default.lagrangian import Lagrangian
from optim.fleet.default.route_cost import route_cost, tariff_of
from optim.fleet.first_come import first_come
from optim.fleet.incumbent import Incumbent
from optim.fleet.instance import instance_of
from optim.fleet.milp import compact
from optim.fleet.published.construction import construct
from optim.fleet.published.lns import release
from optim.fleet.routes import empty_routes, first_fit
from optim.fleet.solve import solve
from optim.linear.highs import solve_here
from optim.linear.program import Options
from tests.optim.fleet.cases import OBJECTIVE_L, cost_of, random_problem, tiny


def incumbent_of(problem):
    instance = instance_of(problem)
    incumbent = Incumbent(instance, Monitor(minimise=True))
    incumbent.offer_assignment(instance.locked_only())
    return incumbent


def unlocked(problem):
    for booking in problem.bookings:
        booking.vehicle = None
    return problem


def some_assignment(instance, seed):
    assignment, order = instance.locked_only(), np.random.default_rng(seed).permutation(len(instance.jobs))
    first_fit(instance.jobs, instance.cars, empty_routes(instance, 1), order[: len(order) * 2 // 3], assignment)
    return assignment


@pytest.mark.parametrize("seed", range(30))
def test_the_flow_is_as_cheap_as_the_linear_program(seed):
    problem = unlocked(random_problem(seed, extended=seed % 4 > 0, cars=4, count=18, steps=24))
    instance = instance_of(problem)
    schedule = incumbent_of(problem).charging.relaxed(some_assignment(instance, seed))
    cars = dict(zip(instance.jobs.booking.tolist(), schedule.assignment.tolist(), strict=True))
    exact = cost_of(problem, [f"car{cars[at] + 1}" if cars[at] >= 0 else None for at in range(18)])
    assert (schedule.cost if schedule.feasible else math.inf) == pytest.approx(exact)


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


@pytest.mark.parametrize(
    ("changes", "idle", "built", "relaxed"), [({}, 1050, -130, -416.667), (OBJECTIVE_L, 1650, 935, 820)]
)
def test_the_published_steps_on_the_tiny_case(changes, idle, built, relaxed):
    incumbent = incumbent_of(tiny(**changes))
    assert incumbent.cost == pytest.approx(idle)
    construct(incumbent)
    assert incumbent.cost == pytest.approx(built)
    program = compact(incumbent.instance, incumbent.instance.locked_only(), cumulative=False)[0].model.program()
    program.binary[:], program.worth[:] = False, -program.worth
    values = solve_here(program, Options(), Monitor()).values
    assert program.offset - program.worth @ values == pytest.approx(relaxed, abs=1e-3)


def test_the_release_operators():
    jobs, random = instance_of(random_problem(0, count=60, steps=40)).jobs, np.random.default_rng(0)
    pairs = {
        name: np.array([release(name, jobs, np.arange(60), 2, random) for _ in range(60)])
        for name in ("rel", "rand", "no")
    }
    apart = {name: abs(np.diff(jobs.start[drawn])).mean() for name, drawn in pairs.items()}
    assert apart["rel"] < apart["rand"] / 2
    assert (jobs.start[pairs["no"]].max(axis=1) >= jobs.end[pairs["no"]].min(axis=1)).all()
    assert sorted(release("rel", jobs, np.arange(3), 5, random)) == [0, 1, 2]


def test_first_come_takes_the_first_ready_car_and_charges_at_once():
    assignment, energy = first_come(instance_of(tiny()))
    assert assignment.tolist() == [0, 1, 0, 1, -1]
    assert energy.T.tolist() == [[0, 0, 0, 2, 0, 0, 2, 2], [2, 0, 2, 2, 2, 0, 0, 0]]
    assert first_come(instance_of(tiny(chargers=1, grid_kw=2)))[1].sum(axis=1).tolist() == [1, 0, 2, 2, 2, 0, 1, 1]
