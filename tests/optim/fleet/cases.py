"""Small problems, and their optimum by enumeration with a model that shares nothing with the solvers."""

import math
from itertools import combinations, pairwise, product

import numpy as np
from scipy.optimize import linprog

from optim.common.monitor import Monitor
from optim.fleet.incumbent import Incumbent
from optim.fleet.instance import instance_of
from optim.fleet.problem import Problem
from optim.fleet.routes import empty_routes, first_fit

TRIPS = [(0, 3, 4), (1, 2, 3), (4, 6, 5), (5, 8, 6), (6, 8, 4)]
OBJECTIVE_L = {"surplus_reward": 0, "empty_penalty": 35}


def bookings(*trips, **changes):
    rows = [{"id": f"r{n}", "start": a, "end": b, "energy_kwh": kwh} for n, (a, b, kwh) in enumerate(trips, 1)]
    return [row | changes.get(row["id"], {}) for row in rows]


def vehicles(*levels, **changes):
    rows = [{"id": f"car{n}", "initial_kwh": level} for n, level in enumerate(levels, 1)]
    return [row | changes.get(row["id"], {}) for row in rows]


def tiny(**changes):
    fields = {
        "kind": "fleet",
        "version": 1,
        "step_minutes": 30,
        "prices": [30, 20, 20, 40, 40, 30, 10, 25],
        "surplus_kwh": [0, 0, 1, 3, 3, 1, 0, 0],
        "charge_kw": 4,
        "battery_kwh": 10,
        "unserved_penalty": 75,
        "surplus_reward": 75,
        "empty_penalty": 0,
        "vehicles": vehicles(8, 4),
        "bookings": bookings(*TRIPS),
    }
    return Problem.parse(fields | changes)


def random_problem(seed, *, extended=False, cars=2, count=4, steps=7, chargers=None):
    random = np.random.default_rng(seed)

    def figures(low, high, size=None):
        return np.round(random.uniform(low, high, size), 1).tolist()

    starts = random.integers(0, steps, count).tolist()
    trips = [(a, min(steps, a + int(random.integers(1, 2 + steps // 4))), figures(0, 8)) for a in starts]
    fields = {
        "prices": figures(-30, 60, steps),
        "surplus_kwh": np.clip(figures(-2, 1.5 * cars, steps), 0, None).tolist(),
        "surplus_reward": [0, 10, 75][seed % 3],
        "empty_penalty": [0, 35][seed % 2],
        "vehicles": vehicles(*figures(0, 10, cars)),
        "bookings": bookings(*trips),
        "chargers": chargers,
    }
    if extended:
        away = int(random.integers(steps))
        fields["vehicles"][0] |= {"battery_kwh": 12.5, "charge_kw": 5.4, "consumption": 1.2, "features": ["van"]}
        fields["vehicles"][1] |= {"away": [{"start": away, "end": away + 1}]}
        fields["bookings"][0] |= {"needs": ["van"], "penalty": 40}
        fields["bookings"][1] |= {"vehicle": f"car{1 + seed % 2}", "energy_kwh": figures(0, 3)}
        fields |= {"grid_kw": figures(0, 3 * cars, steps), "reserve_kwh": figures(0, 3), "turnaround_steps": seed % 3}
    return tiny(**fields)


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


def enumerated(problem):
    """The least cost of all assignments, or infinity."""
    names = [None, *(vehicle.id for vehicle in problem.vehicles)]
    choices = [[booking.vehicle] if booking.vehicle else names for booking in problem.bookings]
    return min(cost_of(problem, takers) for takers in product(*choices))


def cost_of(problem, takers):
    """The least cost of one assignment, over all ways to hand out the chargers."""
    cars, steps = len(problem.vehicles), problem.steps
    most, driven, floor = np.zeros((cars, steps)), np.zeros((cars, steps)), np.zeros((cars, steps))
    for at, car in enumerate(problem.vehicles):
        trips = [trip for trip, taker in zip(problem.bookings, takers, strict=True) if taker == car.id]
        spans = [(t.start, t.end + problem.turnaround_steps) for t in trips] + [(a.start, a.end) for a in car.away]
        if any(b[0] < a[1] for a, b in pairwise(sorted(spans))) or any(set(t.needs) - set(car.features) for t in trips):
            return math.inf
        most[at] = problem.power_of(car) * problem.step_minutes / 60
        for span in (*trips, *car.away):
            most[at, span.start : span.end] = 0
        for trip in trips:
            driven[at, trip.start :] += trip.energy_kwh * car.consumption
            floor[at, trip.start] = problem.reserve_kwh
    left = [trip for trip, taker in zip(problem.bookings, takers, strict=True) if taker is None]
    penalty = sum(problem.unserved_penalty * trip.energy_kwh + trip.penalty for trip in left)
    parked = [np.flatnonzero(column) for column in most.T]
    plugs = cars if problem.chargers is None else problem.chargers
    best = math.inf
    for chosen in product(*(combinations(there, min(plugs, len(there))) for there in parked)):
        allowed = np.array([[car in some for some in chosen] for car in range(cars)])
        best = min(best, _charging_cost(problem, most * allowed, driven, floor))
    return penalty + best


def _charging_cost(problem, most, driven, floor):
    (cars, steps), beta = most.shape, problem.empty_penalty
    base = np.array([[car.initial_kwh] for car in problem.vehicles]) - driven
    room = np.array([[problem.battery_of(car)] for car in problem.vehicles]) - base
    if (base + most.cumsum(axis=1) < floor - 1e-9).any():
        return math.inf
    totals = np.hstack([np.kron(np.eye(cars), np.tri(steps)), np.zeros((cars * steps, 2 * steps))])
    grid = np.full(steps, np.inf if problem.grid_kw is None else problem.grid_kw) * problem.step_minutes / 60
    result = linprog(
        [-beta] * most.size + problem.prices + [-problem.surplus_reward] * steps,
        np.vstack([totals, -totals]),
        np.concatenate([room.ravel(), (base - floor).ravel()]),
        np.hstack([np.eye(steps)] * cars + [-np.eye(steps)] * 2),
        np.zeros(steps),
        [(0, upper) for upper in (*most.ravel(), *grid, *problem.surplus_kwh)],
    )
    return result.fun + beta * room[:, -1].sum() if result.status == 0 else math.inf
