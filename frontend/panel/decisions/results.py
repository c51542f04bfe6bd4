"""A run's pages: its progress, its result and its downloads, and applying it to the study."""

from datetime import timedelta
from itertools import pairwise
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from frontend.panel.access import plans, study_for
from frontend.panel.auditing import audited
from frontend.panel.decisions.pictures import LEVELS, changes_map, curve, delivery_map
from frontend.panel.downloads import send_csv
from frontend.panel.layout import study_page
from optim.errors import InputError
from optim.io.tables import write_table
from surveys.decisions.apply import apply_case
from surveys.decisions.requests import SWEPT, changes_in, in_words
from surveys.decisions.tables import downloads_of
from surveys.models import DecisionRun, Pulse, Round, Study

Row = dict[str, Any]
Tool = DecisionRun.Tool
Status = Round.Status

LONG_WAIT = timedelta(seconds=20)


@require_safe
def run_page(request: HttpRequest, study_key: int, run_key: int) -> HttpResponse:
    study = study_for(request, study_key)
    run = _run_of(study, run_key)
    if run.status != Status.DONE:
        return _page(request, run, "unfinished", _progress(request, run))
    if run.tool == Tool.DELIVERY:
        return _page(request, run, "delivery_run", {"delivery": run.result, "map": delivery_map(run.round, run.result)})
    rows = _rows(run)
    if run.tool in SWEPT:
        return _page(request, run, "levels", {"rows": rows, "chart": curve(run, rows), "heading": LEVELS[run.tool]})
    return _page(request, run, "case", _case(run, rows[0]))


@require_safe
def case_page(request: HttpRequest, study_key: int, run_key: int, number: int) -> HttpResponse:
    run = _run_of(study_for(request, study_key), run_key)
    row = _row(run, number)
    return _page(request, run, "case", _case(run, row) | {"level": "; ".join(in_words(run.round, row["case"]))})


@require_safe
def progress(request: HttpRequest, study_key: int, run_key: int) -> HttpResponse:
    """The progress bar alone, which htmx polls. When the run ends, the whole page reloads."""
    study = study_for(request, study_key)
    run = get_object_or_404(study.decision_runs.defer("result"), pk=run_key)
    response = render(request, "panel/decisions/progress.html", {"run": run, **_progress(request, run)})
    if not run.active:
        response["HX-Refresh"] = "true"
    return response


@require_POST
def cancel(request: HttpRequest, study_key: int, run_key: int) -> HttpResponse:
    run = _run_of(study_for(request, study_key, to_change=True), run_key)
    with audited(request) as change:
        if run.end(Status.CANCELLED):
            change.confirm(study_key, f"Cancelled “{run}”.")
        else:
            messages.info(request, "The run had already ended.")
    return redirect(run)


@require_POST
def apply(request: HttpRequest, study_key: int, run_key: int, number: int) -> HttpResponse:
    run = _run_of(study_for(request, study_key, to_change=True), run_key)
    row = _row(run, number)
    try:
        if not row["found"] or not row["changed"]:
            raise InputError("There is nothing to apply: these terms change nothing, or allow no plan.")
        with audited(request) as change:
            apply_case(run.round, row["changed"])
            terms = "; ".join(in_words(run.round, row["changed"]))
            change.confirm(study_key, f"Applied to the study: {terms}. The next round will plan on these terms.")
    except InputError as error:
        messages.warning(request, str(error))
        return redirect(run)
    return redirect(run.study.dashboard_url)


@require_safe
def download(request: HttpRequest, study_key: int, run_key: int, name: str) -> HttpResponseBase:
    run = _run_of(study_for(request, study_key), run_key)
    if run.status != Status.DONE or (table := downloads_of(run).get(name)) is None:
        raise Http404
    text = write_table(table.columns, [[row.get(column) for column in table.columns] for row in table.rows(run)])
    return send_csv(request, run.study, f"{run.study.slug}-{run.tool}-{run.pk}-{name}", text)


def _run_of(study: Study, run_key: int) -> DecisionRun:
    run = get_object_or_404(study.decision_runs.select_related("round"), pk=run_key)
    run.round.study = study
    return run


def _page(request: HttpRequest, run: DecisionRun, template: str, context: Row) -> HttpResponse:
    common = {
        "run": run,
        "result": run.result,
        "currency": run.round.results.settings.currency,
        "outdated": run.study.rounds.filter(status=Status.DONE, number__gt=run.round.number).exists(),
        "downloads": downloads_of(run) if run.status == Status.DONE else {},
    }
    title = run.summary if run.tool == Tool.WHY else str(run)
    return study_page(request, run.study, f"decisions/{template}", title, common | context)


def _progress(request: HttpRequest, run: DecisionRun) -> Row:
    parts = list(run.parts.values_list("status", "stage"))
    done = sum(status == Status.DONE for status, _ in parts)
    stage = next((stage or "Starting" for status, stage in parts if status == Status.RUNNING), None)
    stalled = timezone.now() - run.started > LONG_WAIT and not Pulse.objects.alive().exists()
    return {
        "label": f"{stage or 'Waiting for a worker'}… {done} of {len(parts)} parts are done",
        "share": done / max(len(parts), 1),
        "note": "No worker is running. Start one with “coa worker”." if stalled else "",
        "may_cancel": plans(request, run.study_id),
    }


def _rows(run: DecisionRun) -> list[Row]:
    """Each case with its plan, and with what it adds to the one before."""
    cases = run.arguments.get("cases", [{}])
    swept = SWEPT.get(Tool(run.tool))
    current = run.result["current"]
    rows = []
    for number, (case, row) in enumerate(zip(cases, run.result["rows"], strict=True), start=1):
        changed = changes_in(run.round, case)
        row = row | {
            "number": number,
            "case": case,
            "changed": changed,
            "level": case.get(swept),
            "is_current": not changed,
        }
        if row["found"]:
            row["difference"] = row["value"] - row["value_of_current"]
            row["price"] = row.get("value_as_round", row["value"]) - current["value"]
            row["gaining"] = [one["name"] for one in row["districts"] if one["stations"] > one["stations_before"]]
        rows.append(row)
    for before, row in pairwise(row for row in rows if row["found"]):
        row["step"] = row["value"] - before["value"]
        row["gained"], row["lost"] = _step_sites(before["changes"], row["changes"])
    return rows


def _step_sites(before: list[Row], after: list[Row]) -> tuple[list[str], list[str]]:
    """The names of the sites that come or grow, and of those that go or shrink, between two plans."""
    old, new = ({site["id"]: site for site in changes} for changes in (before, after))

    def level(site: Row | None) -> tuple[int, float]:
        return (0, 0) if site is None else ({"dropped": -1, "added": 1}.get(site["change"], 0), site["cost"])

    gained: list[str] = []
    lost: list[str] = []
    for code, site in (old | new).items():
        was = level(old.get(code))
        now = level(new.get(code))
        name = f"{site['name']} (size)" if now[0] == was[0] else site["name"]
        if now > was:
            gained.append(name)
        elif now < was:
            lost.append(name)
    return gained, lost


def _row(run: DecisionRun, number: int) -> Row:
    rows = _rows(run) if "rows" in run.result else []
    if not 1 <= number <= len(rows):
        raise Http404
    return rows[number - 1]


def _case(run: DecisionRun, row: Row) -> Row:
    if not row["found"]:
        return {"row": row}
    return {
        "row": row,
        "current": run.result["current"],
        "recounted": run.tool == Tool.EXCLUSION or "max_weekly_uses" in row["changed"],
        "districts_have_uses": any(district["uses"] is not None for district in row["districts"]),
        "map": changes_map(run.round, row["changes"]),
    }
