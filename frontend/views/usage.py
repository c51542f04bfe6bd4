"""A usage study's question: tick the sites of a map that you would use, then say how often."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from frontend.forms import MOST_TICKED, UsesForm
from optim.errors import InputError
from surveys.accounts import signed_in
from surveys.asking import Shelf, fingerprint, sites_shown, skip
from surveys.maps import map_data, marker
from surveys.models import MapQuestion, Question, Site, Study
from surveys.reporting import join, latest_uses, record_report


def next_map(request: HttpRequest, study: Study) -> HttpResponse:
    citizen = study.citizens.filter(user=signed_in(request)).first()
    if citizen is None:
        return render(request, "frontend/join.html", {"study": study})
    shelf = Shelf.of(study)
    for question in citizen.maps.filter(state=Question.State.OPEN):
        if shelf.shown(question):
            return redirect("map_question", study.slug, question.pk)
    return render(request, "frontend/done.html", {"study": study})


@login_required
@require_POST
def join_study(request: HttpRequest, slug: str) -> HttpResponse:
    join(get_object_or_404(Study, slug=slug, mode=Study.Mode.USAGE), signed_in(request))
    return redirect("next_question", slug)


@login_required
@never_cache
def map_page(request: HttpRequest, slug: str, key: int) -> HttpResponse:
    own = MapQuestion.objects.filter(citizen__study__slug=slug, citizen__user=signed_in(request))
    question = get_object_or_404(own.select_related("citizen__study"), pk=key)
    sites = sites_shown(question, question.citizen.study)
    step = request.POST.get("step")
    if step == "skip":
        skip(question)
    if step == "skip" or (step is None and question.state == Question.State.ANSWERED):
        return redirect("next_question", slug)
    if step is None:
        return _ask_which(request, question, sites)

    keys = set(request.POST.getlist("site")) if step != "none" else set()
    ticked = [site for site in sites if str(site.pk) in keys]
    if step != "none" and not 1 <= len(ticked) <= MOST_TICKED:
        problem = _("Tick from 1 to %(most)d sites, or say that you would use none.") % {"most": MOST_TICKED}
        return _ask_which(request, question, sites, problem)
    form = UsesForm(ticked, latest_uses(question.citizen), None if step == "which" else request.POST)
    if not form.is_valid():
        context = {"study": question.citizen.study, "form": form, "sites": ticked, "seen": request.POST.get("seen")}
        return render(request, "frontend/uses.html", context)
    try:
        if not record_report(question, form.uses(), seen=request.POST.get("seen", "")):
            messages.info(request, _("That question was already answered. Your first answer stands."))
    except InputError as error:
        return _ask_which(request, question, sites, str(error))
    return redirect("next_question", slug)


def _ask_which(request: HttpRequest, question: MapQuestion, sites: list[Site], problem: str = "") -> HttpResponse:
    study, used = question.citizen.study, latest_uses(question.citizen)
    context = {
        "study": study,
        "problem": problem,
        # Sites that the citizen has named before come first.
        "sites": sorted(sites, key=lambda site: site.pk not in used),
        "used_before": any(site.pk in used for site in sites),
        "seen": fingerprint(frozenset(site.pk for site in sites)),
        "waiting": max(1, question.citizen.maps.filter(state=Question.State.OPEN).count()),
        "map": map_data(study, (marker(site, "earlier" if site.pk in used else None) for site in sites)),
    }
    return render(request, "frontend/map_question.html", context)
