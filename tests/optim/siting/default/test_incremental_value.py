import numpy as np
import pytest

from optim.siting.default.uncapacitated.incremental_value import as_arrays, flip, new_solution
from optim.siting.default.uncapacitated.presolve import presolve
from optim.siting.instance import unpack
from optim.siting.valuation import objective_value
from tests.towns import random_problem


@pytest.mark.parametrize("seed", range(40))
def test_incremental_losses_equal_recomputed_ones(seed):
    problem = random_problem(seed, most_sites=12).model_copy(update={"budget": 1000, "run_budget": None})
    instance, ratings = unpack(problem)
    presolved, rng = presolve(instance, ratings), np.random.default_rng(seed)
    arrays = as_arrays(presolved)
    solution = new_solution(arrays, rng.random(len(presolved.sites)) < 0.5)
    for site in rng.permutation(np.repeat(np.arange(len(presolved.sites)), 3)):
        flip(arrays, solution, int(site))
        value = objective_value(instance, ratings, presolved.in_instance(solution.is_open))
        assert solution.value[0] + presolved.offset == pytest.approx(value, abs=1e-9)
        assert set(solution.open_sites[: solution.open_count[0]]) == set(np.flatnonzero(solution.is_open))
        for closed in np.flatnonzero(solution.is_open):
            without = solution.is_open & (np.arange(len(presolved.sites)) != closed)
            assert solution.loss[closed] == pytest.approx(
                value - objective_value(instance, ratings, presolved.in_instance(without)), abs=1e-9
            )
