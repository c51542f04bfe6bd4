"""A usage study's question: tick the sites of a map that you would use, then say how often."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from frontend.citizens.forms import MOST_TICKED, DistrictForm, UsesForm
from frontend.citizens.question_page import ask
from frontend.citizens.shell import find_study, needs_account, no_more_answers, own_citizen, show, take_part
from optim.errors import InputError
from surveys.models import MapQuestion, Question, Report, Study
from surveys.participation.corrections import skip
from surveys.participation.question_queue import UsageQueue
from surveys.participation.rating_answers import takes_answers
from surveys.participation.site_catalogue import Spot
from surveys.participation.usage_answers import change_report, give_first_map, latest_uses, record_report
from surveys.people.rate_limits import count_use


@require_POST
def join_study(request: HttpRequest, slug: str) -> HttpResponse:
    study = find_study(request, slug, mode=Study.Mode.USAGE)
    if not takes_answers(study):
        return no_more_answers(request, study)
    district = DistrictForm(study, request.POST)
    if not district.is_valid():
        return show(request, study, "join", {"district": district})
    give_first_map(take_part(request, study, district.cleaned_data.get("district")))
    return redirect("next_question", slug)


@needs_account
def map_page(request: HttpRequest, slug: str, key: int) -> HttpResponse:
    queue = UsageQueue(own_citizen(request, find_study(request, slug)))
    question = get_object_or_404(queue.questions(), pk=key)
    if request.method != "POST" and question.state == Question.State.ANSWERED:
        return redirect("next_question", slug)
    return _steps(request, queue, question, None)


@needs_account
def change_page(request: HttpRequest, slug: str, key: int) -> HttpResponse:
    queue = UsageQueue(own_citizen(request, find_study(request, slug)))
    report = get_object_or_404(queue.citizen.reports, pk=key)
    return redirect("answers", slug) if report.superseded else _steps(request, queue, report.question, report)


def _steps(request: HttpRequest, queue: UsageQueue, question: MapQuestion, changing: Report | None) -> HttpResponse:
    study, step, shown = queue.study, request.POST.get("step"), queue.catalogue.shown(question)
    if not takes_answers(study):
        return no_more_answers(request, study)
    sites = [spot for spot in queue.catalogue.spots.values() if spot.key in shown]
    if step is None and sites:
        return _ask_which(request, queue, question, sites, changing)
    if step in (None, "skip"):
        skip(question)
        return redirect("next_question", study.slug)

    keys = set(request.POST.getlist("site")) if step != "none" else set()
    ticked, seen = [site for site in sites if str(site.key) in keys], request.POST.get("seen", "")
    if step != "none" and not 1 <= len(ticked) <= MOST_TICKED:
        problem = _("Tick from 1 to %(most)d sites, or say that you would use none.") % {"most": MOST_TICKED}
        return _ask_which(request, queue, question, sites, changing, problem)
    form = UsesForm(ticked, latest_uses(queue.citizen), None if step == "which" else request.POST)
    if not form.is_valid():
        return show(request, study, "uses", {"form": form, "sites": ticked, "seen": seen, "tabbed": False})
    count_use("answer", queue.citizen.pk)
    try:
        if changing:
            change_report(changing, form.uses(), seen=seen)
            messages.success(request, _("Your answer is changed."))
        elif not record_report(question, form.uses(), seen=seen):
            messages.info(request, _("That question was already answered. Your first answer stands."))
    except InputError as error:
        return _ask_which(request, queue, question, sites, changing, str(error))
    return redirect("answers" if changing else "next_question", study.slug)


def _ask_which(
    request: HttpRequest,
    queue: UsageQueue,
    question: MapQuestion,
    sites: list[Spot],
    changing: Report | None,
    problem: str = "",
) -> HttpResponse:
    used = latest_uses(queue.citizen)
    posted, not_shown = set(request.POST.getlist("site")), queue.catalogue.offered - queue.catalogue.shown(question)
    context = {
        "problem": problem,
        # Sites that the citizen has named before come first.
        "sites": sorted(sites, key=lambda site: site.key not in used),
        "gone": ", ".join(queue.catalogue.spots[key].name for key in used if key in not_shown),
        "ticked": [site.key for site in sites if str(site.key) in posted] or (changing.by_site() if changing else []),
    }
    looks = {site.key: "earlier" for site in sites if site.key in used}
    return ask(request, queue, question, "map_question", context, changing=changing, looks=looks)
