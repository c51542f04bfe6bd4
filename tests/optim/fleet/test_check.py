import pytest

from optim.errors import InputError
from optim.fleet.check import check
from optim.fleet.plan import Plan
from tests.optim.fleet.cases import TRIPS, bookings, tiny, vehicles

ASSIGNMENT = {"r1": "car1", "r2": "car2", "r3": None, "r4": "car1", "r5": "car2"}
ENERGY = {"car1": [0, 0, 0, 2, 2, 0, 0, 0], "car2": [0, 0, 1, 1, 1, 1, 0, 0]}


def by_hand(assignment=None, energy=None, **fields):
    return Plan.parse({"assignment": ASSIGNMENT | (assignment or {}), "energy": ENERGY | (energy or {}), **fields})


def test_a_plan_written_by_hand():
    verdict = check(tiny(), by_hand())
    assert (verdict.valid, verdict.objective) == (True, -225)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (by_hand({"r2": "car1"}), "takes 'r1' and 'r2' at once"),
        (by_hand({"r9": "car1"}), "unknown booking"),
        (by_hand({"r1": "car9"}), "unknown vehicle"),
        (by_hand(energy={"car9": [0] * 8}), "unknown vehicle"),
        (by_hand(energy={"car1": [0]}), "energy for 1 steps"),
        (by_hand(energy={"car1": [0, 0, 0, 3, 1, 0, 0, 0]}), "outside 0 to 2"),
        (by_hand(energy={"car1": [0, 0, 0, 2, -1, 0, 0, 0]}), "outside 0 to 2"),
        (by_hand(energy={"car1": [0, 1, 0, 2, 2, 0, 0, 0]}), "not at the site"),
        (by_hand(energy={"car1": [0, 0, 0, 1, 0, 0, 0, 0]}), "1 kWh short for 'r4'"),
        (by_hand(energy={"car2": [2, 0, 2, 2, 2, 2, 0, 0]}), "holds 11 kWh"),
        (by_hand(objective=-300), "states its objective"),
        (by_hand(bound=-100), "lies above"),
        (by_hand(status="unknown"), "no plan"),
    ],
)
def test_broken_plans(plan, words):
    verdict = check(tiny(), plan)
    assert not verdict.valid
    assert words in verdict.violations[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"chargers": 1}, "2 vehicles charge"),
        ({"grid_kw": 2, "surplus_kwh": [0] * 8}, "2 kWh more than grid and surplus"),
        ({"reserve_kwh": 1.5}, "0.5 kWh short for 'r2'"),
        ({"turnaround_steps": 3}, "without its turnaround"),
        ({"bookings": bookings(*TRIPS, r3={"vehicle": "car1"})}, "is locked to 'car1'"),
        ({"bookings": bookings(*TRIPS, r1={"needs": ["van"]})}, "lacks 'van'"),
        ({"vehicles": vehicles(8, 4, car1={"away": [{"start": 2, "end": 3}]})}, "is away during 'r1'"),
        ({"vehicles": vehicles(8, 4, car1={"away": [{"start": 3, "end": 4}]})}, "not at the site"),
        ({"vehicles": vehicles(8, 4, car1={"consumption": 1.5})}, "3 kWh short for 'r4'"),
        ({"vehicles": vehicles(8, 4, car1={"charge_kw": 3})}, "outside 0 to 1.5"),
        ({"vehicles": vehicles(8, 4, car2={"battery_kwh": 4.5})}, "more than its battery's 4.5"),
    ],
)
def test_each_of_the_operators_rules(changes, words):
    assert words in check(tiny(**changes), by_hand()).violations[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"surplus_kwh": [0]}, "surplus_kwh: lists 1 steps"),
        ({"grid_kw": [1, 2]}, "grid_kw: lists 2 steps"),
        ({"vehicles": vehicles(11)}, r"vehicles\[0\].initial_kwh"),
        ({"vehicles": vehicles(1, car1={"away": [{"start": 3, "end": 9}]})}, r"away\[0\].end"),
        ({"reserve_kwh": 11}, "reserve_kwh"),
        ({"bookings": bookings((3, 3, 1))}, r"bookings\[0\].end \(id 'r1'\): 3 is not after"),
        ({"bookings": bookings((3, 9, 1))}, "prices cover 8 steps"),
        ({"bookings": bookings((3, 4, 1)) * 2}, "duplicate id"),
        ({"bookings": bookings((3, 4, 1), r1={"vehicle": "van"})}, "unknown vehicle 'van'"),
        ({"vehicles": vehicles(*[1] * 500), "prices": [1] * 9000, "surplus_kwh": [0] * 9000}, "Use longer steps"),
    ],
)
def test_bad_problems_name_the_field(changes, words):
    with pytest.raises(InputError, match=words):
        tiny(**changes)
