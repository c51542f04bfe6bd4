"""The pages of runs: their list, one run with its progress or its report, and its files."""

from datetime import timedelta
from pathlib import PurePosixPath
from typing import Any

from csp.utils import build_policy
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.text import slugify
from django.views.decorators.clickjacking import xframe_options_sameorigin
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from frontend.panel.auditing import audited, route_of
from frontend.panel.layout import paged, panel_page
from frontend.panel.operations.access import may_start, run_for
from frontend.panel.operations.forms import ShareForm
from frontend.web.attachments import attachment
from frontend.web.client import signed_in
from optim import kinds
from optim.io.input_tables import why_unused
from optim.reports import with_unit
from optim.reports.charts import Line, line_chart
from surveys.audit import record
from surveys.models import AuditEntry, Pulse
from surveys.operations import launch, solver
from surveys.operations.models import Run

LONG_WAIT = timedelta(seconds=10)
STAGES = {
    "reading": ("Reading the files", ""),
    "preparing": ("Preparing the solver", "The first run of a kind takes up to a minute longer."),
    "solving": ("Searching", ""),
    "writing": ("Writing the report and the tables", ""),
}
DOWNLOADS = {
    solver.WORKBOOK: "Workbook",
    solver.TABLES: "CSV files and exports",
    solver.PLAN: "JSON",
    solver.REPORT: "Report",
    "gtfs.zip": "GTFS feed with block ids",
    "ocpp-1.6.json": "OCPP 1.6 profiles",
    "ocpp-2.0.1.json": "OCPP 2.0.1 profiles",
    "stations.geojson": "Stations (GeoJSON)",
}
TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
    ".json": "application/json",
    ".geojson": "application/geo+json",
}
# A report has inline styles. It may run no script and ask for nothing. Its origin lets the page measure its height.
REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'none'; base-uri 'none'; "
    "frame-ancestors 'self'; sandbox allow-same-origin"
)


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    shown = ("kind", "name", "status", "outcome", "objective", "currency", "failure", "created", "method")
    related = ("study__name", "owner__email", "owner__username")
    runs = Run.objects.seen_by(user).select_related("owner", "study").only(*shown, *related)
    context = {
        "kinds": {kind: kinds.about(kind) for kind in kinds.OPERATIONS},
        "may_start": may_start(user),
        "page": (page := paged(request, runs, 25)),
        "under_way": any(run.active for run in page),
        "stored": launch.stored_by(user),
        "most_stored": launch.MOST_STORED,
    }
    return panel_page(request, "panel/operations/index.html", "Operations", context)


@require_safe
def run_page(request: HttpRequest, run_key: int) -> HttpResponse:
    run = run_for(request, run_key)
    if run.status == Run.Status.DRAFT and run.owner_id == request.user.pk:
        return redirect("operations:again", run.pk)
    files = list(run.files.defer("data"))
    made = {file.name: file for file in files if file.made}
    labels = {setting.name: setting.label for setting in kinds.operations_planner_for(run.kind).SETTINGS}
    context = _progress(request, run) | {
        "inputs": [file for file in files if not file.made],
        "downloads": [(DOWNLOADS.get(name, name), made[name]) for name in DOWNLOADS | made if name in made],
        "share": ShareForm(run, signed_in(request)) if run.owner_id == request.user.pk else None,
        "has_report": solver.REPORT in made,
        "settings": [
            {"label": labels.get(name, name), "value": value, "unused": why_unused(name, run.notes)}
            for name, value in run.settings.items()
        ],
    }
    response = panel_page(request, "panel/operations/run.html", run.name, context)
    response["Content-Security-Policy"] = build_policy(update={"frame-src": ["'self'"]})
    return response


@require_safe
def progress(request: HttpRequest, run_key: int) -> HttpResponse:
    """The part that htmx polls. When the run ends, the whole page reloads."""
    run = run_for(request, run_key)
    if not run.active:
        return HttpResponse(headers={"HX-Refresh": "true"})
    return render(request, "panel/operations/progress.html", _progress(request, run))


def _progress(request: HttpRequest, run: Run) -> dict[str, Any]:
    spent = timezone.now() - (run.since or run.created)
    label, note = STAGES.get(run.stage, ("Waiting for a worker", ""))
    if run.active and spent > LONG_WAIT:
        if not Pulse.objects.alive().exists():
            note = "No worker is running. Start one with “coa worker”, and the run goes on by itself."
        elif run.status == Run.Status.QUEUED:
            note = "The workers are busy, and rounds go first. The run starts as soon as one is free."
    solving = run.stage == "solving"
    trace = [*run.trace, [spent.total_seconds(), *run.trace[-1][1:]]] if solving and run.trace else run.trace
    return {
        "run": run,
        "may_change": run.may_change(signed_in(request)),
        "label": "Stopping" if run.stopping and run.stage != "writing" else label,
        "note": note,
        "spent": min(round(spent.total_seconds()), run.seconds) if solving else None,
        "best": trace[-1][1] if trace else None,
        "bound": trace[-1][2] if trace else None,
        "chart": _chart(run, trace) if len(trace) > 1 else "",
    }


def _chart(run: Run, trace: list[list[float]]) -> str:
    seconds, objectives, bounds = zip(*trace, strict=True)
    lines = [
        Line("Best plan", seconds, objectives, steps=True),
        Line("Bound", seconds, bounds, steps=True, dashed=True),
    ]
    labels: dict[str, Any] = {"x_label": "Seconds", "y_label": with_unit(run.about.objective, run.currency)}
    return line_chart(lines, title="The best plan and the bound over time", from_zero=False, height=220, **labels)


@require_safe
@xframe_options_sameorigin
def report(request: HttpRequest, run_key: int) -> HttpResponse:
    file = get_object_or_404(run_for(request, run_key).files, made=True, name=solver.REPORT)
    return HttpResponse(bytes(file.data), headers={"Content-Security-Policy": REPORT_POLICY})


@require_safe
def download(request: HttpRequest, run_key: int, file_key: int) -> HttpResponse:
    run = run_for(request, run_key)
    file = get_object_or_404(run.files, pk=file_key)
    name = f"{slugify(run.name)[:60] or run.kind}-{file.name}" if file.made else file.name
    if run.study_id and request.method == "GET":
        text = f"Downloaded {file.name} of the operations run “{run}”."
        record(run.study_id, signed_in(request), text, kind=AuditEntry.Kind.DOWNLOAD, route=route_of(request))
    return inert_attachment(bytes(file.data), name)


def inert_attachment(data: bytes, name: str) -> HttpResponse:
    """A file to save. No upload is ever served as something that a browser would show or run."""
    return attachment(data, name, TYPES.get(PurePosixPath(name).suffix, "application/octet-stream"))


@require_POST
def stop(request: HttpRequest, run_key: int) -> HttpResponse:
    run = run_for(request, run_key, to_change=True)
    with audited(request) as change:
        if launch.stop(run):
            change.confirm(run.study_id, f"Stopped the operations run “{run}”.")
        else:
            messages.warning(request, "The run had already ended.")
    return redirect(run)


@require_POST
def share(request: HttpRequest, run_key: int) -> HttpResponse:
    run = run_for(request, run_key)
    user = signed_in(request)
    if run.owner_id != user.pk:
        raise PermissionDenied
    form = ShareForm(run, user, data=request.POST)
    if not form.is_valid():
        messages.warning(request, "You are not on that study's team.")
    elif form.has_changed():
        with audited(request) as change:
            change.record(run.study_id, f"Took the operations run “{run}” away from this team.")
            run.study = form.cleaned_data["study"]
            Run.objects.filter(pk=run.pk).update(study=run.study)
            change.record(run.study_id, f"Shared the operations run “{run}” with this team.")
            news = f"The team of {run.study} now sees the run." if run.study else "Only you see the run."
            change.confirm(None, news)
    return redirect(run)


@require_http_methods(["GET", "HEAD", "POST"])
def delete(request: HttpRequest, run_key: int) -> HttpResponse:
    run = run_for(request, run_key, to_change=True)
    if request.method != "POST":
        return panel_page(request, "panel/operations/delete.html", "Delete this run?", {"run": run})
    with audited(request) as change:
        run.delete()
        change.confirm(run.study_id, f"Deleted the operations run “{run}”.")
    return redirect("operations:index")
