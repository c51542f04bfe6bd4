import numpy as np
import pytest

from optim.charging.check import Battery
from optim.charging.instance import instance_of
from optim.charging.tables.outputs import power_settings
from tests.optim.charging.cases import car, problem, random_curve


def by_small_steps(curve, soc, reading, cap=np.inf):
    """The kWh that a battery of 40 takes in an hour, from the definitions."""
    states = np.linspace(soc, 1, 40_001)
    kw = np.interp(states, *np.array(curve).T).clip(1e-12, cap)
    drawn = (states - soc) * 40
    fits = drawn <= np.minimum.accumulate(kw) if reading == "constant" else np.cumsum(drawn[1] / kw) <= 1
    return drawn[fits].max(initial=0)


@pytest.mark.parametrize("reading", ["constant", "exact"])
def test_solver_and_checker_both_meet_the_definition(reading):
    for seed in range(25):
        random = np.random.default_rng(seed)
        curve = random_curve(random)
        case = problem(car(soc=0, target_soc=1, curve=curve, charger_kw=18), grid_kw=99, reading=reading)
        (fitted,), battery = instance_of(case).cars, Battery(case, case.vehicles[0])
        socs = random.random(200)
        true = np.array([battery.most(soc) for soc in socs])
        assert true[:5] == pytest.approx([by_small_steps(curve, soc, reading, 18) for soc in socs[:5]], abs=0.01)
        inner, outer = fitted.inner(40 * socs), fitted.outer(40 * socs)
        assert (inner <= true + 2e-4).all() and (true <= outer + 2e-4).all()
        assert (outer - inner).max() <= (0.01 if reading == "exact" else 0)


def test_the_hull_and_a_coarser_curve_lie_above():
    for seed in range(20):
        (fitted,) = instance_of(problem(car(soc=0, target_soc=1, curve=random_curve(np.random.default_rng(seed))))).cars
        curve, hull = fitted.outer, fitted.outer.hull()
        assert (np.diff(hull.slopes) < 0).all()
        assert (hull(curve.x) >= curve.y - 1e-9).all() and (curve.coarser(3)(curve.x) >= curve.y - 1e-9).all()


@pytest.mark.parametrize("kwh", [3, 7.8, 8.2])
def test_an_exact_reading_gets_the_setting_that_gives_its_energy(kwh):
    case = problem(car(soc=0.5, end=1), reading="exact")
    (setting,) = power_settings(case, case.vehicles[0], np.array([kwh, 0, 0]))
    assert by_small_steps(case.vehicles[0].curve, 0.5, "exact", setting) == pytest.approx(kwh, abs=0.002)
