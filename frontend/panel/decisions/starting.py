"""The pages from which runs start, and the list of past ones."""

from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.db.models import F
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from frontend.panel.access import study_for
from frontend.panel.auditing import audited
from frontend.panel.decisions.forms import MOST_FORCED, SHORT_FORMS, DeliveryForm, ToolForm, WhatIfForm, WhyForm
from frontend.panel.decisions.picker import link, site_list
from frontend.panel.decisions.pictures import plan_map
from frontend.panel.layout import paged, study_page
from frontend.web.client import signed_in
from optim.errors import InputError
from surveys.decisions.launch import start_run
from surveys.decisions.requests import CASE_SETTINGS
from surveys.models import DecisionRun, Round, Study
from surveys.models.round_results import RoundSite

Tool = DecisionRun.Tool


@require_safe
def overview(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key)
    return _overview(request, study, study.last_plan(), {})


@require_POST
def start(request: HttpRequest, study_key: int, tool: str) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    if tool not in SHORT_FORMS:
        raise Http404
    if (finished := study.last_plan()) is None:
        return _no_plan(request, study)
    form = SHORT_FORMS[tool](finished, request.POST, prefix=tool)
    return _started(request, form) or _overview(request, study, finished, {tool: form})


@require_http_methods(["GET", "HEAD", "POST"])
def what_if(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    if (finished := study.last_plan()) is None:
        return _no_plan(request, study)
    form = WhatIfForm(finished, request.POST if request.method == "POST" else None)
    if started := _started(request, form):
        return started
    sites = finished.results.sites_by_id
    forced = {code: side for side in ("in", "out") for code in request.GET.getlist(side) if code in sites}

    def with_links(site: RoundSite) -> dict[str, Any]:
        def forcing(side: str | None) -> str:
            then = forced | {site.id: side}
            return link(request, **{name: [code for code in then if then[code] == name] for name in ("in", "out")})

        return dict(site) | {
            "forced": forced.get(site.id),
            "links": {str(side): forcing(side) for side in ("in", "out", None)},
        }

    listed = site_list(request, finished)
    context = {
        **listed,
        "rows": [with_links(site) for site in listed["page"]],
        "picked": [with_links(sites[code]) for code in list(forced)[:MOST_FORCED]],
        "full": len(forced) >= MOST_FORCED,
        "form": form,
        "terms": [form[name] for name in CASE_SETTINGS],
        "finished": finished,
    }
    return study_page(request, study, "decisions/what_if", "What if…", context)


@require_http_methods(["GET", "HEAD", "POST"])
def why(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    if (finished := study.last_plan()) is None:
        return _no_plan(request, study)
    form = WhyForm(finished, request.POST if request.method == "POST" else None)
    if started := _started(request, form):
        return started
    kept = next((site for site in finished.results.chosen_sites if site.id == request.GET.get("instead_of")), None)
    carried = {"instead_of": kept.id} if kept else {}
    context = {
        **site_list(request, finished, only="unchosen" if kept else ""),
        "kept": kept,
        "form": form,
        "finished": finished,
        "map": plan_map(finished, lambda site: "?" + urlencode(carried | {"q": site.id})),
    }
    return study_page(request, study, "decisions/why", "Why this site?", context)


def _started(request: HttpRequest, form: ToolForm) -> HttpResponse | None:
    """The way to the new run's page, or None with the reasons on the form."""
    if not form.is_valid():
        return None
    asked = form.request()
    try:
        with audited(request) as change:
            run = start_run(form.finished, signed_in(request), asked)
            if isinstance(form, DeliveryForm):
                Study.objects.filter(pk=run.study_id).update(yearly_budgets=form.cleaned_data["yearly_budgets"])
            change.confirm(run.study_id, f"Started “{run}” on round {form.finished.number}: {run.summary.rstrip('?')}.")
    except InputError as error:
        form.add_error(None, str(error))
        return None
    return redirect(run)


def _overview(request: HttpRequest, study: Study, finished: Round | None, bound: dict[str, ToolForm]) -> HttpResponse:
    runs = study.decision_runs.defer("arguments", "result").select_related("started_by")
    tools = [
        (tool, Tool(tool).label, bound.get(tool) or form(finished, prefix=tool))
        for tool, form in SHORT_FORMS.items()
        if finished
    ]
    context = {
        "finished": finished,
        "tools": tools,
        "page": paged(request, runs.annotate(number=F("round__number")), 20),
    }
    return study_page(request, study, "decisions/overview", "Decisions", context)


def _no_plan(request: HttpRequest, study: Study) -> HttpResponse:
    messages.warning(request, "The tools need a plan. Launch a round first.")
    return redirect("admin:decisions", study.pk)
