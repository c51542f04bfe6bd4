"""What each part of a run computes, and how the last one puts the others' results together. For workers only."""

import math

from ml.decisions.basis import Basis, Change, Json
from ml.decisions.compare import compare, search_under
from ml.decisions.recount import effect, replanned
from ml.decisions.why import explain
from ml.progress import tell
from optim.siting.plan import Plan
from surveys.decisions.basis import basis_of, change_of, recounted, relearned
from surveys.decisions.report import delivery_from, delivery_part
from surveys.decisions.requests import DELIVERY_PARTS
from surveys.models import DecisionRun

Tool = DecisionRun.Tool


def part_result(run: DecisionRun, number: int) -> Json:
    if run.tool == Tool.EXCLUSION:
        return _recount(run, control=bool(number))
    basis = basis_of(run.round)
    tell(0, "Trying other plans")
    if run.tool == Tool.DELIVERY:
        return delivery_part(DELIVERY_PARTS[number], run.round, basis, run.arguments["yearly_budgets"])
    cases = run.arguments["cases"]
    plan = search_under(basis, change_of(run.round, cases[number])) if number < len(cases) else basis.search()
    return plan.model_dump(mode="json", include={"status", "sites", "sizes", "reasons"})


def conclusion(run: DecisionRun, parts: list[Json]) -> Json:
    """Comparisons are valued here, in one worker and on one estimate, wherever their plans were found."""
    finished, basis = run.round, basis_of(run.round)
    tell(0, "Comparing the plans")
    if run.tool == Tool.DELIVERY:
        result = delivery_from(finished, basis, parts)
    elif run.tool == Tool.EXCLUSION:
        result = _exclusion(basis, *parts)
    else:
        cases, (*found, control) = run.arguments["cases"], (Plan(**part) for part in parts)
        result = compare(basis, [change_of(finished, case) for case in cases], found, control)
        if run.tool == Tool.WHY:
            kept, passed_over = (next(iter(cases[0].get(side, [])), None) for side in ("force_out", "force_in"))
            result["sections"] = explain(basis, result["rows"][0], kept, passed_over)
    same = math.isclose(basis.worth, finished.plan["objective"], abs_tol=basis.rounding)
    return result | {"unit": basis.words.unit, "revalued": not same}


def _recount(run: DecisionRun, *, control: bool) -> Json:
    if control:
        return {"gain": replanned(relearned(run.round))["gain"]}
    exclude, include = (
        set(run.citizens.filter(counted=side).values_list("citizen", flat=True)) for side in (False, True)
    )
    basis, counts = recounted(run.round, exclude, include)
    return {"counts": counts, **(replanned(basis) if basis else {})}


def _exclusion(basis: Basis, changed: Json, control: Json) -> Json:
    if "gain" in changed:
        return effect(basis, changed, control) | changed["counts"]
    plan = search_under(basis, Change())
    return compare(basis, [Change()], [plan], plan) | changed["counts"]
