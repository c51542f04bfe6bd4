"""Small random problems with rules, capacities, sizes and groups, and their optimum by enumeration."""

from itertools import product

import numpy as np

from optim.siting.check import check
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from tests.towns import random_problem


def ruled_problem(seed, *, capacities=False, most_sites=8):
    rng = np.random.default_rng([seed, 1])
    data = random_problem(seed, most_sites).as_json()
    data["budget"] += int(rng.integers(12))
    data["groups"] = [
        {"id": name, "connection_cost": int(rng.integers(6))} | ({"max_points": int(rng.integers(1, 8))} if cap else {})
        for name, cap in (("g", True), ("h", False))
    ]
    for site in data["sites"]:
        site.update(x=int(rng.integers(6)), y=int(rng.integers(4)), district=str(rng.choice(["north", "south", ""])))
        if rng.random() < 0.5:
            site.update(group=str(rng.choice(["g", "h"])))
        if rng.random() < 0.5:
            site["points"] = 2
        if capacities and rng.random() < 0.85:
            site["capacity"] = int(rng.integers(12))
            if rng.random() < 0.4:
                site["sizes"] = [
                    {"points": points, "capacity": int(rng.integers(6 * points)), "build_cost": int(rng.integers(12))}
                    | ({"run_cost": int(rng.integers(9))} if rng.random() < 0.5 else {})
                    for points in ([4] if site["status"] == "existing" or rng.random() < 0.6 else [1, 4])
                ]
    if rng.random() < 0.6:
        named = sorted({site["district"] for site in data["sites"]} - {""})
        data["min_per_district"] = 1 if rng.random() < 0.6 else {name: int(rng.integers(3)) for name in named}
    if rng.random() < 0.6:
        data["min_spacing"] = int(rng.integers(1, 4))
    if rng.random() < 0.3:
        data.update(max_citizen_demand=15, weights={"c": 1.5})
    return Problem.parse(data)


def every_plan(problem):
    def ways(site):
        opened = [(site.id, None), *((site.id, size.points) for size in site.sizes)]
        return {"excluded": [None], "candidate": [None, *opened]}.get(site.status, opened)

    for picks in product(*map(ways, problem.sites)):
        taken = dict(filter(None, picks))
        yield Plan(sites=list(taken), sizes={site: points for site, points in taken.items() if points})


def best_by_enumeration(problem):
    """Judged by the checker alone. A plan's value with no site filling is a ceiling, which spares most programs."""
    uncapacitated = problem.model_copy(deep=True)
    for size in (size for site in uncapacitated.sites for size in (site, *site.sizes)):
        size.capacity = None
    allowed = [
        (verdict.objective, plan) for plan in every_plan(problem) if (verdict := check(uncapacitated, plan)).valid
    ]
    best = None
    for ceiling, plan in sorted(allowed, key=lambda pair: -pair[0]):
        if best is None or ceiling > best:
            value = check(problem, plan).objective
            best = value if best is None else max(best, value)
    return best
