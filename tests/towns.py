"""Small problems for tests, and their optimum by enumeration."""

from itertools import combinations

import numpy as np

from optim.siting.check import check
from optim.siting.plan import Plan
from optim.siting.problem import Problem


def village(**changes):
    """Small enough to check by hand. The optimum is mill and quay: 5·(8·1 + 4·0.5) − 12 = 38."""
    return {
        "kind": "siting",
        "version": 1,
        "budget": 70,
        "prize": 5,
        "sites": [
            {"id": "mill", "x": 0, "y": 0, "build_cost": 30, "run_cost": 4},
            {"id": "inn", "x": 300, "y": 0, "build_cost": 30, "run_cost": 6},
            {"id": "quay", "x": 1500, "y": 200, "build_cost": 40, "run_cost": 8},
        ],
        "places": [
            {"id": "home", "citizen": "a", "ratings": {"mill": 1, "inn": 0.5}},
            {"id": "work", "citizen": "a", "ratings": {"quay": 1}},
            {"id": "flat", "citizen": "b", "ratings": {"inn": 1, "mill": 0.5}},
        ],
        "trips": [
            {"id": "commute", "citizen": "a", "demand": 8, "places": ["home", "work"]},
            {"id": "charge", "citizen": "b", "demand": 4, "places": ["flat"]},
        ],
    } | changes


def village_study(answers=None, **changes):
    if answers is None:
        answers = [
            {"place": "home", "except": [], "site": "mill", "rating": 1},
            {"place": "work", "except": [], "site": "quay", "rating": 1},
            {"place": "flat", "except": [], "site": "inn", "rating": 1},
        ]
    places = [{"id": place["id"], "citizen": place["citizen"]} for place in village()["places"]]
    return village(kind="study", places=places, answers=answers) | changes


def random_problem(seed, most_sites=8):
    """Every feature of the format, at random."""
    rng = np.random.default_rng(seed)
    statuses = ["candidate"] * 9 + ["existing", "required", "excluded"]
    sites = [
        {
            "id": f"s{index}",
            "x": index,
            "y": 0,
            "build_cost": int(rng.integers(0, 10)),
            "run_cost": int(rng.integers(0, 8)),
            "status": str(rng.choice(statuses)),
        }
        for index in range(rng.integers(2, most_sites + 1))
    ]
    draw = rng.random if seed % 2 else lambda: rng.integers(5) / 4
    density = rng.uniform(0.2, 1)
    places = [
        {"id": f"p{n}", "citizen": "c", "ratings": {s["id"]: float(draw()) for s in sites if rng.random() < density}}
        for n in range(rng.integers(1, 9))
    ]
    trips = [
        {
            "id": f"t{index}",
            "citizen": "c",
            "demand": float(rng.integers(0, 9)),
            "places": [places[at]["id"] for at in rng.integers(len(places), size=rng.integers(1, 5))],
            "needs": "any" if rng.random() < 0.3 else "all",
        }
        for index in range(rng.integers(1, 10))
    ]
    money = {"goal": "service"} if rng.random() < 0.5 else {"prize": float(rng.uniform(0.5, 4))}
    if rng.random() < 0.3:
        money["run_budget"] = int(rng.integers(4, 20))
    head = {"kind": "siting", "version": 1, "budget": int(rng.integers(0, 25)), **money}
    return Problem.parse(head | {"sites": sites, "places": places, "trips": trips})


def enumerated_optimum(problem):
    """The best objective that the checker accepts, or None."""
    ids = [site.id for site in problem.sites]
    subsets = (list(subset) for size in range(len(ids) + 1) for subset in combinations(ids, size))
    verdicts = (check(problem, Plan(sites=subset)) for subset in subsets)
    return max((verdict.objective for verdict in verdicts if verdict.valid), default=None)
