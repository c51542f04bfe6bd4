import re

import pytest

from optim.errors import InputError
from optim.recharge.check import check
from optim.recharge.plan import Plan
from optim.recharge.problem import Problem
from tests.optim.recharge.cases import tiny

OPTIMUM = [
    ("V2", "F1", 24, 1, 3),
    ("V3", "F2", 12, 0, 6),
    ("V4", "F2", 24, 7, 12),
    ("V5", "F1", 12, 5, 11),
    ("V6", "F1", 12, 4, 12),
]
FIELDS = ("vehicle", "facility", "rate_kw", "start", "end")


def by_hand(changes=(), **fields):
    sessions = [dict(zip(FIELDS, row, strict=True)) | dict(changes).get(row[0], {}) for row in OPTIMUM]
    return Plan.parse({"kind": "recharge", "sessions": sessions} | fields)


def changed(table, index, **fields):
    data = tiny().as_json()
    data[table][index] |= fields
    return Problem.parse(data)


def test_a_plan_written_by_hand_is_valid():
    verdict = check(tiny(), by_hand())
    assert (verdict.valid, verdict.objective) == (True, 4.75)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (by_hand({"V2": {"start": -1, "end": 1}}), "no span within"),
        (by_hand({"V2": {"rate_kw": 20}}), "not one of the rates"),
        (by_hand({"V2": {"end": 2}}), "needs at least 6"),
        (by_hand({"V2": {"start": 0}}), "is full"),
        (by_hand({"V2": {"start": 2, "end": 4}}), "needs 36 kW in step 4"),
        (by_hand({"V3": {"start": 1, "end": 7}}), "needs 2 chargers in step 7"),
        (by_hand({"V2": {"rate_kw": 12, "start": 0}}), "3 sessions at 12 kW"),
        (by_hand({"V2": {"vehicle": "V3"}}), "has 2 sessions"),
        (by_hand({"V2": {"charger": 3}}), "no charger 3"),
        (by_hand({"V5": {"charger": 1}, "V6": {"charger": 1}}), "two vehicles on charger 1"),
        (by_hand(objective=5.0), "states its objective"),
        (by_hand(status="unknown"), "No plan"),
        (by_hand(rejected=[{"vehicle": "V2", "cause": "spots", "reason": ""}]), "both served and rejected"),
    ],
)
def test_a_broken_plan_is_caught(plan, words):
    assert words in " ".join(check(tiny(), plan).violations)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (changed("facilities", 0, spots=2), "needs 3 spots in step 5"),
        (changed("facilities", 0, quotas=[None, None, 0]), "a quota of 0"),
        (changed("vehicles", 0, confirmed=True), "is confirmed"),
        (changed("vehicles", 1, stays_plugged=True), "needs 3 chargers"),
        (changed("vehicles", 1, facilities=["F2"]), "does not accept"),
        (changed("vehicles", 1, max_kw=12), "takes at most 12"),
        (changed("vehicles", 1, charge_from=2), "no span within"),
        (changed("vehicles", 1, kept={"facility": "F1", "rate_kw": 24, "start": 0, "end": 2}), "to be kept"),
    ],
)
def test_a_broken_rule_of_the_operator_is_caught(case, words):
    assert words in " ".join(check(case, by_hand()).violations)


def test_a_plan_of_another_problem_is_bad_input():
    with pytest.raises(InputError, match=r"plan.json: sessions\[0\].facility: unknown facility 'F9'"):
        check(tiny(), by_hand({"V2": {"facility": "F9"}}), "plan.json")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"end": 1}, "vehicles[0].end (id 'V1'): 1 is not after"),
        ({"min_kwh": 21}, "above its max_kwh"),
        ({"id": "V2"}, "duplicate id"),
        ({"facilities": ["F9"]}, "unknown facility 'F9'"),
        ({"charge_until": 10}, "outside the stay"),
        ({"end": 10**9}, "less than or equal to 3000"),
        ({"kept": {"facility": "F1", "rate_kw": 6, "start": 1, "end": 3}}, "gives 2 kWh of the least 8"),
    ],
)
def test_a_bad_vehicle_is_named(fields, words):
    with pytest.raises(InputError, match=re.escape(words)):
        changed("vehicles", 0, **fields)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"quotas": [1]}, "one for each rate"),
        ({"rates_kw": [6, 6, 12]}, "twice"),
        ({"rates_kw": [1 / 3, 6, 12]}, "watt"),
    ],
)
def test_bad_rates_are_named(fields, words):
    with pytest.raises(InputError, match=words):
        tiny(**fields)
