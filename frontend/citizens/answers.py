"""What a citizen has said, and taking it back."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from frontend.accounts.access import citizen_for
from frontend.citizens.forms import PreferencesForm
from frontend.citizens.question_page import question_url
from frontend.citizens.shell import find_study, needs_account, no_more_answers, own_citizen, show
from surveys.models import Answer, Report, Study
from surveys.participation.corrections import undo
from surveys.participation.question_queue import QuestionQueue
from surveys.participation.rating_answers import takes_answers
from surveys.people.rate_limits import count_use


def own_answers(queue: QuestionQueue) -> dict[str, Any]:
    """What frontend/parts/answers.html lists."""
    if queue.study.mode == Study.Mode.USAGE:
        sites = queue.study.sites.in_bulk({site for report in queue.answers for site in report.by_site()})
        uses = [[(sites[site], times) for site, times in report.by_site().items()] for report in queue.answers]
        return {"reports": list(zip(queue.answers, uses, strict=True))}
    answered = {answer.place_id: answer.question_id for answer in queue.answers}
    return {
        "answers": sorted(queue.answers, key=lambda answer: (answer.place_id, -answer.rating)),
        "skipped": [question for question in queue.skipped if question.pk > answered.get(question.place_id, 0)],
    }


def answers_page(request: HttpRequest, slug: str) -> HttpResponse:
    study = find_study(request, slug)
    citizen = citizen_for(request, study)
    if citizen is None:
        return redirect(study)
    form = PreferencesForm(citizen, request.POST if request.method == "POST" else None)
    if form.is_valid():
        if not takes_answers(study):
            form.cleaned_data.pop("district", None)  # it weighs in the plan
        study.citizens.filter(pk=citizen.pk).update(**form.cleaned_data)
        messages.success(request, _("Saved."))
        return redirect("answers", slug)
    queue = QuestionQueue.of(citizen)
    return show(request, study, "answers", own_answers(queue) | {"form": form, "waiting": queue.most_left})


@require_POST
@needs_account
def undo_answer(request: HttpRequest, slug: str, key: int) -> HttpResponse:
    study = find_study(request, slug)
    citizen = own_citizen(request, study)
    given: Answer | Report
    if study.mode == Study.Mode.USAGE:
        given = get_object_or_404(Report, pk=key, citizen=citizen)
    else:
        given = get_object_or_404(Answer, pk=key, place__citizen=citizen)
    if not takes_answers(study):
        return no_more_answers(request, study)
    count_use("answer", citizen.pk)
    again = undo(given)
    return redirect(question_url(slug, again)) if again else redirect("next_question", slug)
