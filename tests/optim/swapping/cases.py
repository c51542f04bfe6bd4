"""Small problems, and their optimum by trying every choice of slots."""

import itertools

import numpy as np
from scipy.optimize import linprog

from optim.swapping.problem import Problem


def tiny(**changes):
    sites = [
        {"id": "north", "build_cost": 50, "slot_cost": 40, "max_slots": 2},
        {"id": "south", "build_cost": 60, "slot_cost": 40, "max_slots": 2},
    ]
    routes = [
        {"id": "r1", "demand": [2, 1, 2], "sites": {"north": 1, "south": 0.5}},
        {"id": "r2", "demand": [1, 0, 1], "sites": {"south": 1}},
    ]
    head = {"kind": "swapping", "version": 1, "periods": 3, "charge_periods": 1, "min_served": 5}
    return Problem.parse(head | {"sites": sites, "routes": routes} | changes)


def random_problem(seed):
    """With existing stations, modules, free sites, fractions of a cent, and cycles shorter than a charge."""
    rng = np.random.default_rng(seed)
    periods, sites = int(rng.choice([2, 3, 5, 9])), []
    for name in "abcd":
        existing, module = int(rng.choice([0, 0, 0, 2])), int(rng.choice([1, 1, 3]))
        sites.append(
            {
                "id": name,
                "build_cost": int(rng.choice([0, 20, 55, 300])) + seed % 2 * rng.random(),
                "slot_cost": int(rng.integers(5, 40)),
                "max_slots": existing + int(rng.integers(1, 2 * module + 2)),
                "existing_slots": existing,
                "module_slots": module,
            }
        )
    routes = [
        {
            "id": f"r{number}",
            "demand": (rng.integers(0, 5, periods) * rng.choice([0.3, 1])).tolist(),
            "sites": {str(name): float(rng.choice([1, 1, 0.6, 0.05])) for name in rng.choice(list("abcd"), 2)},
        }
        for number in range(5)
    ]
    problem = tiny(
        periods=periods, charge_periods=int(rng.integers(0, 4)), cyclic=seed % 3 > 0, sites=sites, routes=routes
    )
    return problem.model_copy(update={"min_served": most_served(problem) * float(rng.choice([0.3, 0.5, 0.7, 0.85]))})


def sizes(site):
    return range(site.existing_slots, site.max_slots + 1, site.module_slots)


def most_served(problem, slots=None):
    slots = slots or [sizes(site)[-1] for site in problem.sites]
    cells = [(r, name, t) for r in problem.routes for name in r.sites for t in range(problem.periods)]
    rows, limits = [], []
    for now in range(problem.periods):
        for route in problem.routes:
            rows.append([r is route and t == now for r, _, t in cells])
            limits.append(route.demand[now])
        window = [t % problem.periods for t in range(now - problem.charge_periods, now + 1) if t >= 0 or problem.cyclic]
        for site, count in zip(problem.sites, slots, strict=True):
            rows.append([(name == site.id) * r.sites[name] * window.count(t) for r, name, t in cells])
            limits.append(count)
    return -linprog([-r.sites[name] for r, name, _ in cells], np.array(rows, dtype=float), limits).fun


def enumerated(problem):
    def cost(slots):
        return sum(
            site.slot_cost * (count - site.existing_slots) + site.build_cost * (count > site.existing_slots == 0)
            for site, count in zip(problem.sites, slots, strict=True)
        )

    choices = itertools.product(*map(sizes, problem.sites))
    return next(cost(c) for c in sorted(choices, key=cost) if most_served(problem, c) >= problem.min_served - 1e-9)
