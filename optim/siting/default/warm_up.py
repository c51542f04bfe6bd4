"""Loading the compiled loops, or compiling them on a first run, before any clock starts."""

from functools import cache

import numpy as np

from optim.common.monitor import Monitor
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.capacitated.search import Search
from optim.siting.default.proof.benders_cuts import cut_at
from optim.siting.default.uncapacitated.lns import Stopping, search
from optim.siting.default.uncapacitated.presolve import presolve
from optim.siting.flow.network import build_network
from optim.siting.instance import Instance, Ratings, unpack
from optim.siting.problem import Problem


@cache
def compile_uncapacitated_kernels() -> None:
    instance, ratings = _one_site(capacity=None)
    search(presolve(instance, ratings), Monitor(), Stopping(most_coolings=1), seed=0, start=None)
    network, _ = build_network(instance, ratings, ~instance.excluded)
    cut_at(network, np.ones(1), blur=1.0)


@cache
def compile_capacitated_kernels() -> None:
    instance, ratings = _one_site(capacity=1)
    Search(Presolved.of(instance, ratings), Monitor(), seed=0).find_first_plan(starts=[], rounds=1)


def _one_site(capacity: float | None) -> tuple[Instance, Ratings]:
    problem = {
        "kind": "siting",
        "version": 1,
        "goal": "service",
        "budget": 1,
        "sites": [{"id": "s", "x": 0, "y": 0, "build_cost": 1, "run_cost": 0, "capacity": capacity}],
        "places": [{"id": "p", "citizen": "c", "ratings": {"s": 1}}],
        "trips": [{"id": "t", "citizen": "c", "demand": 2, "places": ["p"]}],
    }
    return unpack(Problem.parse(problem))
