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

Tool = DecisionRun.Tool

TRYING = Stage(0, "Trying other plans")
COMPARING = Stage(0, "Comparing the plans")


def part_result(run: DecisionRun, number: int) -> Json:
    if run.tool == Tool.EXCLUSION:
        return _recount(run, control=bool(number))
    scenario = scenario_of(run.round)
    begin_stage(TRYING)
    if run.tool == Tool.DELIVERY:
        return delivery_part(DELIVERY_PARTS[number], run.round, scenario, run.arguments["yearly_budgets"])
    cases = run.arguments["cases"]
    plan = search_under(scenario, change_of(run.round, cases[number])) if number < len(cases) else scenario.search()
    return plan.model_dump(mode="json", include={"status", "sites", "sizes", "reasons"})


def conclusion(run: DecisionRun, parts: list[Json]) -> Json:
    """Comparisons are valued here, in one worker and on one estimate, wherever their plans were found."""
    finished, scenario = run.round, scenario_of(run.round)
    begin_stage(COMPARING)
    if run.tool == Tool.DELIVERY:
        result = delivery_from(finished, scenario, parts)
    elif run.tool == Tool.EXCLUSION:
        result = _exclusion(scenario, *parts)
    else:
        cases, (*found, control) = run.arguments["cases"], (Plan(**part) for part in parts)
        result = compare(scenario, [change_of(finished, case) for case in cases], found, control)
        if run.tool == Tool.WHY:
            kept, passed_over = (next(iter(cases[0].get(side, [])), None) for side in ("force_out", "force_in"))
            result["sections"] = explain(scenario, result["rows"][0], kept, passed_over)
    same = math.isclose(scenario.plan_value, finished.plan["objective"], abs_tol=scenario.tolerance)
    return result | {"unit": scenario.words.unit, "revalued": not same}


def _recount(run: DecisionRun, *, control: bool) -> Json:
    if control:
        return {"gain": replanned(relearned(run.round))["gain"]}
    exclude, include = (
        set(run.citizens.filter(counted=side).values_list("citizen", flat=True)) for side in (False, True)
    )
    scenario, counts = recounted(run.round, exclude, include)
    return {"counts": counts, **(replanned(scenario) if scenario else {})}


def _exclusion(scenario: Scenario, changed: Json, control: Json) -> Json:
    if "gain" in changed:
        return effect(scenario, changed, control) | changed["counts"]
    plan = search_under(scenario, Change())
    return compare(scenario, [Change()], [plan], plan) | changed["counts"]
