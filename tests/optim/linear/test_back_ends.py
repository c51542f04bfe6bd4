import subprocess
import sys
from itertools import product

import numpy as np
import pytest

from optim.common.monitor import Monitor
from optim.linear import highs, model, or_tools
from optim.linear.model import Model
from optim.linear.program import Options

SOLVERS = [or_tools.solve, highs.solve]
EVERY_CHOICE = np.array(list(product((0, 1), repeat=7)))


def drawn(seed, solver):
    """A small model at any scale, with the worth of each choice that it allows."""
    rng = np.random.default_rng(seed)
    worth = rng.integers(-3, 10, 7) * 10.0 ** rng.integers(-9, 10)
    matrix = rng.integers(-2, 6, (3, 7))
    limits = rng.integers(-1, 12, 3)
    built = Model(solver=solver)
    columns = built.add_variables(worth, binary=True)
    built.put(built.add_rows(2, limits[:2])[:, None], columns, matrix[:2])
    built.put(built.add_rows(1, limits[2], equal=True), columns, matrix[2])
    rows = EVERY_CHOICE @ matrix.T
    allowed = EVERY_CHOICE[(rows <= limits).all(axis=1) & (rows[:, 2] == limits[2])]
    return built, worth, allowed


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_back_end_agrees_with_enumeration_and_prints_nothing(solver, capfd):
    for seed in range(40):
        built, worth, allowed = drawn(seed, solver)
        start = allowed[0].astype(float) if len(allowed) and seed % 2 else None
        solution = built.maximise(Monitor(60 if seed % 3 else None), Options(start=start))
        assert solution.stopped == "proved"
        assert (solution.values is None) == (len(allowed) == 0)
        if len(allowed):
            best = pytest.approx((allowed @ worth).max(), abs=1e-6 * abs(worth).max())
            assert worth @ solution.values == best
            assert solution.bound == best
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_path_for_huge_models_agrees_with_enumeration(solver, monkeypatch):
    monkeypatch.setattr(model, "LARGE", 0)
    monkeypatch.setattr(model, "HUGE", 0)
    built, worth, allowed = drawn(3, solver)
    solution = built.maximise(Monitor(60), Options())
    assert worth @ solution.values == pytest.approx((allowed @ worth).max()) == solution.bound


def test_glop_gives_the_rows_prices_in_the_objectives_units():
    built = Model()
    goods = built.add_variables([3e-4, 1e-4], upper=[2, 9])
    built.put(built.add_rows(1, 5), goods, 1)
    values, prices = or_tools.solve_continuous(built.program())
    assert (values.tolist(), prices.tolist()) == (pytest.approx([2, 3]), pytest.approx([1e-4]))


@pytest.mark.parametrize("order", ["highs, or_tools", "or_tools, highs"])
def test_both_back_ends_work_in_one_process_in_either_order(order):
    """Each bundles a HiGHS of its own."""
    code = f"""
from optim.linear import {order}
from optim.common.monitor import Monitor
from optim.linear.model import Model
from optim.linear.program import Options
for back_end in ({order}):
    model = Model(solver=back_end.solve)
    crates = model.add_variables([3, 5], binary=True)
    model.put(model.add_rows(1, 1), crates, 1)
    assert model.maximise(Monitor(), Options()).bound == 5
"""
    subprocess.run([sys.executable, "-c", code], check=True)
