"""A study's own pages in the panel: its dashboard, its rounds and their downloads."""

from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_POST, require_safe

from optim.errors import InputError
from surveys.accounts import signed_in
from surveys.admin.access import study_for
from surveys.admin.shell import Routes, study_page
from surveys.exports import EXPORTS
from surveys.maps import map_data, marker
from surveys.models import Question, Round, Study
from surveys.rounds.launch import fail_abandoned, launch_round

LONG_WAIT = timedelta(seconds=20)


@require_safe
def dashboard(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key)
    fail_abandoned(study)
    rounds = list(study.rounds.defer("sites", "memory"))
    finished = study.last_plan()
    answers = study.answers()
    context = {
        "rounds": rounds,
        **_progress(rounds[0] if rounds else None),
        "site_count": study.sites.offered().count(),
        "citizen_count": study.citizens.count(),
        "simulated_count": study.citizens.filter(simulated=True).count(),
        "answer_count": answers.count(),
        "new_answer_count": answers.filter(pk__gt=finished.last_answer if finished else 0).count(),
        "waiting_count": study.questions().filter(state=Question.State.OPEN).count(),
        "public_url": request.build_absolute_uri(study.get_absolute_url()),
    }
    context |= _plan(study, finished) if finished else {"map": map_data(study, map(marker, study.sites.offered()))}
    return study_page(request, study, "dashboard", study.name, context)


@require_POST
def launch(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    try:
        launch_round(study, signed_in(request))
    except InputError as error:
        messages.warning(request, str(error))
    return redirect(study.dashboard_url)


@require_safe
def round_page(request: HttpRequest, study_key: int, number: int) -> HttpResponse:
    shown = _round_for(request, study_key, number)
    context = _progress(shown) | (_plan(shown.study, shown) if shown.status == Round.Status.DONE else {})
    return study_page(request, shown.study, "round", str(shown), context)


@require_safe
def round_progress(request: HttpRequest, study_key: int, number: int) -> HttpResponse:
    """The progress bar alone, which htmx polls. When the round ends, the whole page reloads."""
    shown = _round_for(request, study_key, number)
    response = render(request, "surveys/progress.html", _progress(shown))
    if not shown.active:
        response["HX-Refresh"] = "true"
    return response


@require_safe
def download(request: HttpRequest, study_key: int, number: int, name: str) -> HttpResponse:
    shown = _round_for(request, study_key, number)
    if name not in EXPORTS or shown.status != Round.Status.DONE:
        raise Http404
    disposition = content_disposition_header(True, f"{shown.study.slug}-round-{number}-{name}")
    headers = {"Content-Type": EXPORTS[name].content_type, "Content-Disposition": disposition}
    return HttpResponse(EXPORTS[name].make(shown), headers=headers)


def _round_for(request: HttpRequest, study_key: int, number: int) -> Round:
    study = study_for(request, study_key)
    fail_abandoned(study)
    return get_object_or_404(study.rounds, number=number)


def _progress(latest: Round | None) -> dict[str, Any]:
    stalled = latest and latest.status == Round.Status.QUEUED and timezone.now() - latest.launched > LONG_WAIT
    return {"latest": latest, "stalled": stalled}


def _plan(study: Study, finished: Round) -> dict[str, Any]:
    def look(site: dict[str, Any]) -> str:
        return "existing" if site["status"] == "existing" else "chosen" if site["chosen"] else "unchosen"

    # Chosen sites come last, so that they are drawn on top.
    markers = [
        {"name": site.get("name", site["id"]), "at": [site["lat"], site["lon"]], "look": look(site)}
        for site in sorted(finished.sites, key=lambda site: site["chosen"])
    ]
    chosen = sorted(finished.chosen_sites, key=lambda site: (-site["confidence"], site.get("name", site["id"])))
    return {"finished": finished, "chosen": chosen, "map": map_data(study, markers), "exports": EXPORTS}


ROUTES: Routes = {
    "dashboard": ("", dashboard),
    "launch": ("launch/", launch),
    "round": ("rounds/<int:number>/", round_page),
    "round_progress": ("rounds/<int:number>/progress/", round_progress),
    "download": ("rounds/<int:number>/<str:name>", download),
}
