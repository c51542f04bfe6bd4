"""What each part of a run computes, and how the last one puts the others' results together. For workers only."""

import math

from ml.common.progress import Stage, begin_stage
from ml.decisions.compare import compare, search_under
from ml.decisions.recount import effect, replanned
from ml.decisions.scenario import Change, Json, Scenario
from ml.decisions.why import explain
from optim.siting.plan import Plan
from surveys.decisions.delivery import delivery_from, delivery_part
from surveys.decisions.requests import DELIVERY_PARTS
from surveys.decisions.scenario import change_of, recounted, relearned, scenario_of
from surveys.models import DecisionRun
from surveys.rounds.plan_figures import shown_value, whom_uses_count

Tool = DecisionRun.Tool

TRYING = Stage(0, "Trying other plans")
COMPARING = Stage(0, "Comparing the plans")


def part_result(run: DecisionRun, number: int) -> Json:
    """Compute one of the parts of a run that can be worked on side by side."""
    if run.tool == Tool.EXCLUSION:
        return _recount(run) if number == 0 else _recount_control(run)
    scenario = scenario_of(run.round)
    begin_stage(TRYING)
    if run.tool == Tool.DELIVERY:
        return delivery_part(DELIVERY_PARTS[number], run.round, scenario, run.arguments["yearly_budgets"])
    cases = run.arguments["cases"]
    plan = search_under(scenario, change_of(run.round, cases[number])) if number < len(cases) else scenario.search()
    return plan.model_dump(mode="json", include={"status", "sites", "sizes", "reasons"})


def conclusion(run: DecisionRun, parts: list[Json]) -> Json:
    """Put the parts' results together. Plans are valued here, on one estimate, wherever they were found."""
    finished = run.round
    scenario = scenario_of(finished)
    begin_stage(COMPARING)
    if run.tool == Tool.DELIVERY:
        result = delivery_from(finished, scenario, parts)
    elif run.tool == Tool.EXCLUSION:
        changed, control = parts
        result = _exclusion(scenario, changed, control)
    else:
        result = _comparison(run, scenario, parts)
    results = finished.results
    rounds_value = shown_value(results.settings, results.plan.objective) or 0
    same = math.isclose(scenario.plan_value, rounds_value, abs_tol=scenario.tolerance)
    return result | {"unit": scenario.words.unit, "counts": whom_uses_count(results), "revalued": not same}


def _comparison(run: DecisionRun, scenario: Scenario, parts: list[Json]) -> Json:
    cases = run.arguments["cases"]
    *found, control = (Plan.model_validate(part) for part in parts)
    result = compare(scenario, [change_of(run.round, case) for case in cases], found, control)
    if run.tool == Tool.WHY:
        [case], [row] = cases, result["rows"]
        [kept] = case.get("force_out", [None])
        [passed_over] = case.get("force_in", [None])
        result["sections"] = explain(scenario, row, kept, passed_over)
    return result


def _recount_control(run: DecisionRun) -> Json:
    return {"gain": replanned(relearned(run.round))["gain"]}


def _recount(run: DecisionRun) -> Json:
    exclude = set(run.citizens.filter(counted=False).values_list("citizen", flat=True))
    include = set(run.citizens.filter(counted=True).values_list("citizen", flat=True))
    scenario, counts = recounted(run.round, exclude, include)
    return {"counts": counts, **(replanned(scenario) if scenario else {})}


def _exclusion(scenario: Scenario, changed: Json, control: Json) -> Json:
    if "gain" in changed:
        return effect(scenario, changed, control) | changed["counts"]
    plan = search_under(scenario, Change())
    return compare(scenario, [Change()], [plan], plan) | changed["counts"]
