"""Answering questions."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from frontend.forms import AnswerForm
from frontend.views.usage import next_map
from optim.errors import InputError
from surveys.accounts import signed_in
from surveys.asking import Shelf, fingerprint, record_answer, sites_shown, skip
from surveys.maps import map_data, marker
from surveys.models import Answer, Question, Study
from surveys.models.answers import RATING_WORDS


@login_required
@require_safe
def next_question(request: HttpRequest, slug: str) -> HttpResponse:
    study = get_object_or_404(Study, slug=slug)
    if study.mode == Study.Mode.USAGE:
        return next_map(request, study)
    citizen = study.citizens.filter(user=signed_in(request)).first()
    if citizen is None or not citizen.trips.exists():
        return redirect("trips", slug)
    shelf = Shelf.of(study)
    for question in Question.objects.waiting().filter(place__citizen=citizen):
        if shelf.shown(question):
            return redirect("question", slug, question.pk)
    answers = Answer.objects.filter(place__citizen=citizen).select_related("place", "site").order_by("place", "pk")
    return render(request, "frontend/done.html", {"study": study, "answers": answers})


@login_required
@never_cache
def question_page(request: HttpRequest, slug: str, key: int) -> HttpResponse:
    own = Question.objects.filter(place__citizen__study__slug=slug, place__citizen__user=signed_in(request))
    question = get_object_or_404(own.select_related("place__citizen__study"), pk=key)
    if request.method != "POST":
        answered = question.state == Question.State.ANSWERED
        return redirect("next_question", slug) if answered else _ask(request, question)

    form = AnswerForm(request.POST)
    if not form.is_valid():
        return _ask(request, question, _("Choose a site first, then say how well it suits."))
    if form.cleaned_data["reply"] == "skip":
        skip(question)
        return redirect("next_question", slug)
    try:
        if not record_answer(question, *form.site_and_rating(), seen=form.cleaned_data["seen"]):
            messages.info(request, _("That question was already answered. Your first answer stands."))
    except InputError as error:
        return _ask(request, question, str(error))
    return redirect("next_question", slug)


def _ask(request: HttpRequest, question: Question, problem: str = "") -> HttpResponse:
    place = question.place
    study = place.citizen.study
    sites = sites_shown(question, study)
    shown = frozenset(site.pk for site in sites)
    answers = place.answers.select_related("site").order_by("pk")
    earlier = [answer.site for answer in answers if answer.site and answer.site.pk not in shown]
    context = {
        "study": study,
        "place": place,
        "problem": problem,
        "sites": sites,
        "seen": fingerprint(shown),
        "earlier": earlier,
        "ratings": [(str(value), words) for value, words in RATING_WORDS.items()],
        "waiting": max(1, Question.objects.waiting().filter(place__citizen=place.citizen).count()),
        "map": map_data(study, [*(marker(site, "earlier") for site in earlier), *map(marker, sites)]),
    }
    return render(request, "frontend/question.html", context)
