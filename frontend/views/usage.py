"""A usage study's question: tick the sites of a map that you would use, then say how often."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from frontend.forms import MOST_TICKED, DistrictForm, UsesForm
from frontend.pages import find_study, needs_account, no_more_answers, own_citizen, show, take_part
from frontend.views.asking import ask
from optim.errors import InputError
from surveys.answering import takes_answers
from surveys.asking import skip
from surveys.limits import spend
from surveys.models import MapQuestion, Question, Report, Study
from surveys.reporting import change_report, give_first_map, latest_uses, record_report
from surveys.shelf import Spot
from surveys.turns import UsageTurn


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
    turn = UsageTurn(own_citizen(request, find_study(request, slug)))
    question = get_object_or_404(turn.questions(), pk=key)
    if request.method != "POST" and question.state == Question.State.ANSWERED:
        return redirect("next_question", slug)
    return _steps(request, turn, question, None)


@needs_account
def change_page(request: HttpRequest, slug: str, key: int) -> HttpResponse:
    turn = UsageTurn(own_citizen(request, find_study(request, slug)))
    report = get_object_or_404(turn.citizen.reports, pk=key)
    return redirect("answers", slug) if report.superseded else _steps(request, turn, report.question, report)


def _steps(request: HttpRequest, turn: UsageTurn, question: MapQuestion, changing: Report | None) -> HttpResponse:
    study, step, shown = turn.study, request.POST.get("step"), turn.shelf.shown(question)
    if not takes_answers(study):
        return no_more_answers(request, study)
    sites = [spot for spot in turn.shelf.spots.values() if spot.key in shown]
    if step is None and sites:
        return _ask_which(request, turn, question, sites, changing)
    if step in (None, "skip"):
        skip(question)
        return redirect("next_question", study.slug)

    keys = set(request.POST.getlist("site")) if step != "none" else set()
    ticked, seen = [site for site in sites if str(site.key) in keys], request.POST.get("seen", "")
    if step != "none" and not 1 <= len(ticked) <= MOST_TICKED:
        problem = _("Tick from 1 to %(most)d sites, or say that you would use none.") % {"most": MOST_TICKED}
        return _ask_which(request, turn, question, sites, changing, problem)
    form = UsesForm(ticked, latest_uses(turn.citizen), None if step == "which" else request.POST)
    if not form.is_valid():
        return show(request, study, "uses", {"form": form, "sites": ticked, "seen": seen, "tabbed": False})
    spend("answer", turn.citizen.pk)
    try:
        if changing:
            change_report(changing, form.uses(), seen=seen)
            messages.success(request, _("Your answer is changed."))
        elif not record_report(question, form.uses(), seen=seen):
            messages.info(request, _("That question was already answered. Your first answer stands."))
    except InputError as error:
        return _ask_which(request, turn, question, sites, changing, str(error))
    return redirect("answers" if changing else "next_question", study.slug)


def _ask_which(
    request: HttpRequest,
    turn: UsageTurn,
    question: MapQuestion,
    sites: list[Spot],
    changing: Report | None,
    problem: str = "",
) -> HttpResponse:
    used = latest_uses(turn.citizen)
    posted, not_shown = set(request.POST.getlist("site")), turn.shelf.offered - turn.shelf.shown(question)
    context = {
        "problem": problem,
        # Sites that the citizen has named before come first.
        "sites": sorted(sites, key=lambda site: site.key not in used),
        "gone": ", ".join(turn.shelf.spots[key].name for key in used if key in not_shown),
        "ticked": [site.key for site in sites if str(site.key) in posted] or (changing.by_site() if changing else []),
    }
    looks = {site.key: "earlier" for site in sites if site.key in used}
    return ask(request, turn, question, "map_question", context, changing=changing, looks=looks)
