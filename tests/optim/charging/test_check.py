import pytest

from optim.charging.check import check
from optim.charging.plan import Plan
from optim.errors import InputError
from tests.optim.charging.cases import DIP, FLAT, TAPER, car, problem

BEST = [10, 50 / 7, 20 / 7]


def checked(case, energy, **fields):
    return check(case, Plan.parse({"kind": "charging", "version": 1, "energy": {"car": energy}} | fields))


def test_a_plan_written_by_hand_is_accepted():
    verdict = checked(problem(), [10, 7.142857, 2.857143])
    assert verdict.valid and verdict.objective == pytest.approx(270 / 7)


@pytest.mark.parametrize(
    ("case", "energy", "fields", "words"),
    [
        (problem(), [10, 10, 0], {}, "2.86 more than its curve"),
        (problem(), [10, 10, 0], {}, "2.86 kWh short"),
        (problem(), [10, 7.15, 3], {}, "in step 1"),
        (problem(reading="exact"), [10, 8.3, 2], {}, "in step 1"),
        (problem(car(curve=DIP)), [20, 0, 0], {}, "16 more than its curve"),
        (problem(car(charger_kw=9)), BEST, {}, "1 more than its curve, its charger"),
        (problem(car(efficiency=0.9)), BEST, {}, "2 kWh short"),
        (problem(car(curve=FLAT, soc=0.5)), [10, 10, 1], {}, "in step 2"),
        (problem(car(max_soc=0.75)), [10, 7, 4], {}, "in step 2"),
        (problem(car(start=1)), BEST, {}, "step 0, when it is not there"),
        (problem(car(end=2)), BEST, {}, "step 2, when it is not there"),
        (problem(grid_kw=[22, 7, 22]), BEST, {}, "0.14 over the grid limit"),
        (problem(car(curve=FLAT)), [10, 10, -1], {}, "feeds energy back"),
        (problem(car(), car("other")), BEST, {}, "'other' leaves with 25%"),
        (problem(), BEST, {"objective": 30}, "states its objective"),
        (problem(), BEST, {"bound": 40}, "lies above"),
        (problem(shortfall="fair"), [10, 5, 0], {}, "there was power for 5 kWh more"),
        (problem(shortfall="fair", grid_kw=5), [5, 5, 5], {"short_kwh": {}}, "0 kWh short, but it is 5"),
    ],
)
def test_each_broken_rule_is_caught(case, energy, fields, words):
    verdict = checked(case, energy, **fields)
    assert not verdict.valid and words in " ".join(verdict.violations)


@pytest.mark.parametrize("energy", [{"car": [1]}, {"other": BEST}])
def test_a_plan_for_another_problem_is_bad_input(energy):
    with pytest.raises(InputError, match="energy"):
        check(problem(), Plan(energy=energy))


@pytest.mark.parametrize(
    ("vehicle", "fields", "words"),
    [
        (car(start=2, end=1), {}, r"vehicles\[0\].end \(id 'car'\): 1 is before the start"),
        (car(end=4), {}, "past the prices"),
        (car(curve=[[0, 10], [0.8, 5], [0.5, 8], [1, 2]]), {}, r"curve\[2\].*out of order"),
        (car(curve=[[0, 10], [100, 2]]), {}, "above 1"),
        (car(curve=TAPER[:2]), {}, "runs from 0% to 50%"),
        (car(max_soc=0.5), {}, "above max_soc"),
        (car(), {"grid_kw": [1, 2]}, "grid_kw: lists 2 steps"),
        (car(), {"grid_kw": -1}, "grid_kw"),
        (car(end=4000), {"prices": [1] * 4000}, "limit of 3,000"),
    ],
)
def test_a_faulty_problem_names_its_field(vehicle, fields, words):
    with pytest.raises(InputError, match=words):
        problem(vehicle, **fields)
