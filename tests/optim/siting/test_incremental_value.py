import numpy as np
import pytest

from optim.siting.default.uncapacitated.incremental_value import flip, link, open_ledger
from optim.siting.default.uncapacitated.presolve import reduce
from optim.siting.instance import unpack
from optim.siting.valuation import objective_value
from tests.towns import random_problem


@pytest.mark.parametrize("seed", range(40))
def test_incremental_losses_equal_recomputed_ones(seed):
    problem = random_problem(seed, most_sites=12).model_copy(update={"budget": 1000, "run_budget": None})
    instance, ratings = unpack(problem)
    core, rng = reduce(instance, ratings), np.random.default_rng(seed)
    links = link(core)
    ledger = open_ledger(links, rng.random(len(core.sites)) < 0.5)
    for site in rng.permutation(np.repeat(np.arange(len(core.sites)), 3)):
        flip(links, ledger, int(site))
        value = objective_value(instance, ratings, core.in_town(ledger.is_open))
        assert ledger.value[0] + core.offset == pytest.approx(value, abs=1e-9)
        assert set(ledger.open_sites[: ledger.open_count[0]]) == set(np.flatnonzero(ledger.is_open))
        for closed in np.flatnonzero(ledger.is_open):
            without = ledger.is_open & (np.arange(len(core.sites)) != closed)
            assert ledger.loss[closed] == pytest.approx(
                value - objective_value(instance, ratings, core.in_town(without)), abs=1e-9
            )
