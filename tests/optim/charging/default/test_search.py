"""The pieces of the default method, each against the exact programme."""

import math

import numpy as np
import pytest

from optim.charging.default import dynamic_programme, search
from optim.charging.default.dynamic_programme import DynamicProgramme
from optim.charging.instance import instance_of
from optim.common.monitor import Monitor
from tests.optim.charging.cases import random_problem, solved


def test_each_car_alone_is_planned_exactly_and_coarser_curves_only_lower_the_cost(monkeypatch):
    for seed in range(25):
        case = random_problem(seed, cars=1, steps=6).model_copy(update={"grid_kw": 99})
        instance, best = instance_of(case), solved(case, "glin")
        cost, _ = DynamicProgramme(instance, Monitor()).cheapest(instance.prices, Monitor())
        assert cost == pytest.approx(best.objective if best.found else math.inf, abs=1e-5)
        with monkeypatch.context() as patch:
            patch.setattr(dynamic_programme, "MOST_CELLS", 1)
            assert DynamicProgramme(instance, Monitor()).cheapest(instance.prices, Monitor())[0] <= cost + 1e-6


def test_the_search_alone_against_the_exact_programme(monkeypatch):
    monkeypatch.setattr(search, "FEW_PIECES", -1)
    monkeypatch.setattr(search, "MANY_PIECES", -1)
    excess = []
    for seed in range(25):
        case = random_problem(seed)
        plan, best = solved(case), solved(case, "glin")
        assert plan.found == best.found and plan.status != "unknown"
        if best.found:
            assert max(point.bound or -math.inf for point in plan.trace) <= best.objective + 1e-5
            excess.append(plan.objective - best.objective)
    assert len(excess) >= 10 and min(excess) > -1e-5 and np.mean(excess) < 0.1
