"""A rating study's question: pick the best site, then say how well it suits."""

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from frontend.accounts.access import citizen_for, own_citizens
from frontend.citizens.answers import own_answers
from frontend.citizens.forms import DistrictForm
from frontend.citizens.question_page import ask, question_url
from frontend.citizens.reply import Reply
from frontend.citizens.shell import find_study, needs_account, no_more_answers, own_citizen, show
from frontend.citizens.site_list import Listing
from optim.errors import InputError
from surveys.fastsql.question_rows import still_open
from surveys.models import Answer, Question, Study
from surveys.models.answers import RATING_WORDS
from surveys.participation.corrections import change_answer, skip
from surveys.participation.question_queue import QuestionQueue, RatingQueue
from surveys.participation.rating_answers import find_question, save_answer, takes_answers
from surveys.participation.usage_answers import give_first_map
from surveys.people.rate_limits import count_use

# A follow-up's map starts with this many sites around the earlier choice.
IN_FOCUS = 8


@require_safe
def next_question(request: HttpRequest, slug: str) -> HttpResponse:
    study = find_study(request, slug)
    if not takes_answers(study):
        return no_more_answers(request, study)
    citizen, usage = citizen_for(request, study), study.mode == Study.Mode.USAGE
    if citizen is None:
        return show(request, study, "join", {"district": DistrictForm(study)}) if usage else redirect("trips", slug)
    if usage and not citizen.maps.exists():
        give_first_map(citizen)
    queue = QuestionQueue.of(citizen)
    if question := queue.next_question():
        return HttpResponseRedirect(question_url(slug, question))
    if not usage and not citizen.trips.exists():
        return redirect("trips", slug)
    return show(request, study, "done", own_answers(queue) | {"capped": not queue.allowance, "latest": queue.latest})


def question_page(request: HttpRequest, slug: str, key: int) -> HttpResponse:
    owner = own_citizens(request)
    if owner is None:
        return redirect_to_login(reverse("next_question", args=[slug]))
    problem, skipping = "", request.POST.get("reply") == "skip"
    if request.method == "POST" and not skipping:
        try:
            return _answer(request, slug, key, owner)
        except InputError as error:
            problem = str(error)

    study = find_study(request, slug)
    queue = RatingQueue(own_citizen(request, study))
    question = queue.question(key)
    if question is None:
        raise Http404
    if not takes_answers(study):
        return no_more_answers(request, study)
    if skipping:
        count_use("answer", queue.citizen.pk)
        skip(question)
    if skipping or question.state == Question.State.ANSWERED or not queue.catalogue.shows_any(question):
        return redirect("next_question", slug)
    return _ask(request, queue, question, problem)


def _answer(request: HttpRequest, slug: str, key: int, owner: dict[str, int]) -> HttpResponse:
    question = find_question(slug, key, owner)
    if question is None:
        raise Http404
    count_use("answer", question.citizen)
    if not save_answer(question, *Reply.read(request.POST)):
        messages.info(request, _("That question was already answered. Your first answer stands."))
    # Going straight to the next question spares a request. The page names it, unless it depends on this answer.
    then = request.POST.get("then", "")
    if not then:
        return HttpResponseRedirect(_next_url(request, slug))
    if then.isdecimal() and len(then) < 19 and still_open(question.citizen, int(then)):
        return HttpResponseRedirect(reverse("question", args=[slug, int(then)]))
    return HttpResponseRedirect(reverse("next_question", args=[slug]))


def _next_url(request: HttpRequest, slug: str) -> str:
    study = find_study(request, slug)
    question = RatingQueue(own_citizen(request, study)).next_question() if takes_answers(study) else None
    return question_url(slug, question) if question else reverse("next_question", args=[slug])


@needs_account
def change_page(request: HttpRequest, slug: str, key: int) -> HttpResponse:
    study = find_study(request, slug)
    queue = RatingQueue(own_citizen(request, study))
    answer = get_object_or_404(Answer, pk=key, place__citizen=queue.citizen)
    if not takes_answers(study):
        return no_more_answers(request, study)
    if answer.superseded or not queue.catalogue.shown(answer.question):
        return redirect("answers", slug)
    if request.method != "POST":
        return _ask(request, queue, answer.question, changing=answer)
    count_use("answer", queue.citizen.pk)
    try:
        reply = Reply.read(request.POST)
        change_answer(answer, reply.site, reply.rating, seen=reply.seen, offered=reply.offered)
    except InputError as error:
        return _ask(request, queue, answer.question, str(error), changing=answer)
    messages.success(request, _("Your answer is changed."))
    return redirect("answers", slug)


def _ask(
    request: HttpRequest, queue: RatingQueue, question: Question, problem: str = "", changing: Answer | None = None
) -> HttpResponse:
    catalogue, shown = queue.catalogue, queue.catalogue.shown(question)
    named = [catalogue.spots[a.site] for a in queue.about(question.place_id) if a.site in catalogue.spots]
    earlier = [spot for spot in dict.fromkeys(named) if spot.key not in shown]
    if named:
        keys = catalogue.nearest(named[0].lat, named[0].lon, shown)
        focus = [(spot.lat, spot.lon) for spot in (*named, *(catalogue.spots[key] for key in keys[:IN_FOCUS]))]
    else:
        keys, focus = [key for key in catalogue.spots if key in shown], None
    context = {
        "place": question.place,
        "problem": problem,
        "then": None if changing else queue.after(question),
        "listing": Listing.of(request, [catalogue.spots[key] for key in keys]),
        "earlier": earlier,
        "earlier_names": ", ".join(spot.name for spot in earlier),
        "earlier_exists": any(spot.existing for spot in earlier),
        "ticked": [changing.site_id] if changing and changing.site_id else [],
        "ratings": [(str(value), words) for value, words in RATING_WORDS.items()],
    }
    markers = [{"name": spot.name, "at": (spot.lat, spot.lon), "look": "earlier"} for spot in earlier]
    return ask(request, queue, question, "question", context, changing=changing, markers=markers, focus=focus)
