import pytest

from optim.swapping.check import check
from optim.swapping.plan import Plan
from tests.optim.swapping.cases import tiny

SENT = [("r1", "north", 0, 1.5), ("r1", "north", 2, 1.5), ("r2", "south", 0, 1), ("r2", "south", 2, 1)]


def verdict(problem=None, sent=SENT, **fields):
    entries = [dict(zip(("route", "site", "period", "riders"), entry, strict=True)) for entry in sent]
    return check(problem or tiny(), Plan.parse({"slots": {"north": 2, "south": 1}, "sent": entries} | fields))


def with_north(**fields):
    north, south = tiny().as_json()["sites"]
    return tiny(sites=[north | fields, south])


def test_a_plan_written_by_hand_is_valid():
    assert (verdict().violations, verdict().objective) == ([], 230)


def test_existing_slots_are_free_and_need_not_be_listed():
    found = verdict(with_north(existing_slots=2), slots={"south": 1})
    assert (found.violations, found.objective) == ([], 100)
    assert verdict(with_north(existing_slots=1)).objective == 140


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"slots": {"north": 3, "south": 1}}, "may have from 0 to 2"),
        ({"slots": {"north": 2, "south": -1}}, "may have from 0 to 2"),
        ({"slots": {"north": 2}}, "'south' needs 1 slots in period 0, but has 0"),
        ({"slots": {"north": 2, "south": 1, "east": 1}}, "unknown site 'east'"),
        ({"problem": with_north(module_slots=3, max_slots=6)}, "modules of 3"),
        ({"problem": tiny(cyclic=True)}, "'north' needs 3 slots in period 0"),
        ({"sent": [*SENT, ("r1", "north", 1, 1)]}, "'north' needs 2.5 slots in period 1"),
        ({"sent": [*SENT, ("r2", "south", 0, 0.5)]}, "sends 1.5 riders in period 0, but has 1"),
        ({"sent": SENT[1:]}, "serves 3.5 riders, but 5"),
        ({"sent": [*SENT[:3], ("r1", "south", 2, 0.5)]}, "serves 4.25 riders"),
        ({"sent": [*SENT, ("r2", "north", 0, 0.1)]}, "not on route"),
        ({"sent": [*SENT, ("r3", "north", 0, 0.1)]}, "unknown route"),
        ({"sent": [*SENT, ("r1", "north", -1, 0.1)]}, "period -1"),
        ({"sent": [*SENT, ("r1", "north", 0, -1)]}, "below 0"),
        ({"objective": 200}, "states its objective"),
        ({"served": 6}, "states that it serves"),
        ({"status": "infeasible"}, "no plan"),
    ],
)
def test_each_kind_of_broken_plan_is_caught(fields, words):
    found = verdict(**fields)
    assert not found.valid
    assert words in " ".join(found.violations)


def test_a_fault_in_a_field_names_the_plans_file():
    plan = Plan.parse({"slots": {"east": 1}, "sent": []})
    assert "plan.json: slots: unknown site 'east'." in check(tiny(), plan, "plan.json").violations
