import numpy as np
import pytest

from optim.siting.default.fixed_effort import prove_with_effort, solve_with_effort
from optim.siting.default.proof import core, solve
from optim.siting.default.proof.benders_cuts import cut_at
from optim.siting.feasibility import first_plan
from optim.siting.flow.network import build_network
from optim.siting.generate import generate
from optim.siting.instance import unpack
from optim.siting.valuation import objective_value
from tests.optim.siting.ruled import best_by_enumeration, ruled_problem
from tests.towns import random_problem


@pytest.mark.parametrize("capacities", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_a_proof_agrees_with_enumeration_on_the_paths_for_small_and_for_large_problems(seed, capacities, monkeypatch):
    problem = ruled_problem(seed, capacities=capacities, most_sites=6)
    instance, ratings = unpack(problem)
    best = best_by_enumeration(problem)
    start = first_plan(instance)
    assert (start is None) == (best is None)
    if start is None:
        return
    exact = prove_with_effort(instance, ratings, start)
    assert exact.optimal
    assert exact.bound == pytest.approx(best)
    assert objective_value(instance, ratings, exact.choice) == pytest.approx(best)

    monkeypatch.setattr(core, "MOST_TERMS", 1)
    monkeypatch.setattr(solve, "MOST_FLOW_LINKS", 0)
    rough = prove_with_effort(instance, ratings, start)
    value = objective_value(instance, ratings, rough.choice)
    assert instance.allows(rough.choice)
    assert value >= objective_value(instance, ratings, start)
    assert rough.bound >= best - 1e-6
    assert not rough.optimal or value == pytest.approx(best)


def test_a_large_problem_gets_a_close_bound_that_a_seed_repeats(monkeypatch):
    instance, ratings = unpack(generate("css-100-500", 1))
    start = solve_with_effort(instance, ratings)
    monkeypatch.setattr(core, "MOST_TERMS", 200)
    first, second = (prove_with_effort(instance, ratings, start, seed=3) for _ in range(2))
    value = objective_value(instance, ratings, first.choice)
    assert value <= first.bound <= 1.03 * value
    assert first.bound == second.bound
    assert (first.choice == second.choice).all()


@pytest.mark.parametrize("seed", range(20))
def test_cuts_lie_above_every_plan_and_a_sharp_one_touches_its_own(seed):
    instance, ratings = unpack(random_problem(seed, 8))
    network, _ = build_network(instance, ratings, np.ones(instance.shape[1], dtype=bool))
    rng = np.random.default_rng(seed)
    plans = rng.random((20, instance.shape[1])) < 0.5
    served = np.array([instance.demand @ instance.trip_quality(ratings, plan) for plan in plans])

    def heights(point, blur):
        cut = cut_at(network, point, blur)
        return cut.constant + plans @ cut.slopes

    assert (heights(rng.random(instance.shape[1]), 0.3) >= served - 1e-9).all()
    assert heights(plans[0].astype(float), 1e-9)[0] == pytest.approx(served[0])
