import numpy as np
import pytest

from ml.decisions.compare import compare
from ml.decisions.scenario import Change
from ml.decisions.why import explain
from optim.siting.problem import Problem
from tests.ml.decisions.rounds import best_plan, drawn_round, knowing, ruled_rounds, usage_round
from tests.towns import village


def edited(problem, change):
    """The change made in the file, as applying it to a study would."""
    data = problem.as_json()
    for site in data["sites"]:
        if site["id"] in change.force_in and site["status"] != "existing":
            site["status"] = "required"
        if site["id"] in change.force_out:
            site["status"] = "excluded"
    names = ("budget", "min_per_district", "min_spacing", "max_citizen_demand")
    return Problem.parse(data | {name: getattr(change, name) for name in names if getattr(change, name) is not None})


@pytest.mark.parametrize("capacities", [False, True])
def test_every_change_gives_the_optimum_of_the_edited_file(capacities):
    checked = 0
    for scenario in ruled_rounds(range(5 if capacities else 12), capacities=capacities):
        first, second = scenario.instance.site_ids[:2]
        changes = [
            Change(budget=scenario.instance.budget / 2),
            Change(budget=scenario.instance.budget + 6, min_spacing=0),
            Change(force_in=[first], force_out=[second]),
            Change(min_per_district=1, min_spacing=2),
            Change(max_citizen_demand=4),
        ]
        for change, row in zip(changes, compare(scenario, changes)["rows"], strict=True):
            best = knowing(edited(scenario.file, change))
            assert row["found"] == (best is not None)
            assert row["value"] == pytest.approx(best.plan_value, abs=1e-4) if best else row["notes"]
            checked += bool(row.get("changes"))
    assert checked >= 3


@pytest.mark.parametrize("played", [drawn_round, usage_round])
def test_no_change_gives_the_rounds_own_plan_and_more_money_never_less(played):
    plan, scenario = played()
    budgets = [scenario.instance.budget * share for share in (0.4, 0.9, 1, 1.01, 1.5)]
    rows = compare(scenario, [Change(budget=budget) for budget in budgets])["rows"]
    assert (rows[2]["value"], rows[2]["changes"]) == (plan.objective, [])
    values = [row["value"] for row in rows]
    assert values == sorted(values)
    assert values[0] < plan.objective < values[-1]
    assert all(row["cost"] <= budget for row, budget in zip(rows, budgets, strict=True))


def test_a_usage_study_agrees_with_enumeration():
    _, scenario = usage_round()
    changes = [
        Change(force_out=scenario.instance.ids(scenario.plan)[:1]),
        Change(min_spacing=450),
        Change(max_citizen_demand=7),
    ]
    for change, row in zip(changes, compare(scenario, changes)["rows"], strict=True):
        side = scenario.under(change)
        assert row["value"] == pytest.approx(side.value(best_plan(side)))
        assert row["value"] < scenario.plan_value


def test_a_plan_that_the_round_missed_is_not_taken_for_the_effect_of_a_change():
    scenario = knowing(village(), ["inn", "quay"])
    result = compare(scenario, [Change(budget=71), Change(force_out=["inn"])])
    loosened, tightened = result["rows"]
    assert (scenario.plan_value, result["slack"]) == (26, 12)
    assert loosened["changes"] == []
    assert tightened["value"] == 38
    assert "stopped short" in tightened["notes"][0]


def test_a_cap_stops_one_claim_from_buying_a_station():
    instance = village(budget=30, goal="service")
    instance["trips"] = [
        {"id": "claim", "citizen": "a", "demand": 1000, "places": ["home"]},
        {"id": "charge", "citizen": "b", "demand": 4, "places": ["flat"]},
    ]
    (row,) = compare(knowing(instance), [Change(max_citizen_demand=3)])["rows"]
    assert (row["value"], row["changes"]) == (4.5, [])  # a tie, so the plan stays
    instance["places"][2]["ratings"] = {"inn": 1}
    (row,) = compare(knowing(instance), [Change(max_citizen_demand=3)])["rows"]
    assert {site["id"]: site["change"] for site in row["changes"]} == {"mill": "dropped", "inn": "added"}
    assert (row["value_of_current"], row["value"], row["value_as_round"]) == (3, 4.5, 504)
    assert (row["better_off"], row["worse_off"]) == (1, 1)


def reasons(scenario, kept, passed_over):
    change = Change(force_out=[kept] if kept else [], force_in=[passed_over] if passed_over else [])
    sections = explain(scenario, compare(scenario, [change])["rows"][0], kept, passed_over)
    return " ".join(sentence for section in sections for sentence in section["sentences"])


def test_why_a_site_is_in_and_another_is_not():
    scenario = knowing(village(goal="service", min_spacing=400))
    assert np.array_equal(scenario.plan, [1, 0, 1])
    kept = reasons(scenario, "mill", None)
    assert "serves 2 citizens better" in kept
    assert "falls by 10 uses a period (100.0%), and 30 is saved" in kept
    assert "It adds inn. It is worth 2 uses a period (20.0%) less" in kept
    passed_over = reasons(scenario, None, "inn")
    assert "adds 2 uses a period (20.0%) to the plan's value, for 30" in passed_over
    assert "mill, 300 m away, already serves" in passed_over
    assert "The budget is 30 short" in passed_over
    assert "spacing of 400 m keeps it out: it is too close to mill (300 m)" in passed_over
    assert "It gives up mill." in passed_over
    assert "1 citizen would be served better, and 1 citizen worse" in reasons(scenario, "mill", "inn")
