"""A rating study's question: pick the best site, then say how well it suits."""

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from frontend.accounts.access import citizen_for, own_citizens
from frontend.forms import DistrictForm
from frontend.listing import Listing
from frontend.pages import find_study, needs_account, no_more_answers, own_citizen, show
from frontend.reply import Reply
from frontend.views.answers import own_answers
from frontend.views.asking import ask, question_url
from optim.errors import InputError
from surveys.answering import find_question, save_answer, takes_answers
from surveys.asking import change_answer, skip
from surveys.limits import spend
from surveys.models import Answer, Question, Study
from surveys.models.answers import RATING_WORDS
from surveys.reporting import give_first_map
from surveys.turn_rows import still_open
from surveys.turns import RatingTurn, Turn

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
    turn = Turn.of(citizen)
    if question := turn.next_question():
        return HttpResponseRedirect(question_url(slug, question))
    if not usage and not citizen.trips.exists():
        return redirect("trips", slug)
    return show(request, study, "done", own_answers(turn) | {"capped": not turn.allowance, "latest": turn.latest})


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
    turn = RatingTurn(own_citizen(request, study))
    question = turn.question(key)
    if question is None:
        raise Http404
    if not takes_answers(study):
        return no_more_answers(request, study)
    if skipping:
        spend("answer", turn.citizen.pk)
        skip(question)
    if skipping or question.state == Question.State.ANSWERED or not turn.shelf.shows_any(question):
        return redirect("next_question", slug)
    return _ask(request, turn, question, problem)


def _answer(request: HttpRequest, slug: str, key: int, owner: dict[str, int]) -> HttpResponse:
    question = find_question(slug, key, owner)
    if question is None:
        raise Http404
    spend("answer", question.citizen)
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
    question = RatingTurn(own_citizen(request, study)).next_question() if takes_answers(study) else None
    return question_url(slug, question) if question else reverse("next_question", args=[slug])


@needs_account
def change_page(request: HttpRequest, slug: str, key: int) -> HttpResponse:
    study = find_study(request, slug)
    turn = RatingTurn(own_citizen(request, study))
    answer = get_object_or_404(Answer, pk=key, place__citizen=turn.citizen)
    if not takes_answers(study):
        return no_more_answers(request, study)
    if answer.superseded or not turn.shelf.shown(answer.question):
        return redirect("answers", slug)
    if request.method != "POST":
        return _ask(request, turn, answer.question, changing=answer)
    spend("answer", turn.citizen.pk)
    try:
        reply = Reply.read(request.POST)
        change_answer(answer, reply.site, reply.rating, seen=reply.seen, offered=reply.offered)
    except InputError as error:
        return _ask(request, turn, answer.question, str(error), changing=answer)
    messages.success(request, _("Your answer is changed."))
    return redirect("answers", slug)


def _ask(
    request: HttpRequest, turn: RatingTurn, question: Question, problem: str = "", changing: Answer | None = None
) -> HttpResponse:
    shelf, shown = turn.shelf, turn.shelf.shown(question)
    named = [shelf.spots[a.site] for a in turn.about(question.place_id) if a.site in shelf.spots]
    earlier = [spot for spot in dict.fromkeys(named) if spot.key not in shown]
    if named:
        keys = shelf.nearest(named[0].lat, named[0].lon, shown)
        focus = [(spot.lat, spot.lon) for spot in (*named, *(shelf.spots[key] for key in keys[:IN_FOCUS]))]
    else:
        keys, focus = [key for key in shelf.spots if key in shown], None
    context = {
        "place": question.place,
        "problem": problem,
        "then": None if changing else turn.after(question),
        "listing": Listing.of(request, [shelf.spots[key] for key in keys]),
        "earlier": earlier,
        "earlier_names": ", ".join(spot.name for spot in earlier),
        "earlier_exists": any(spot.existing for spot in earlier),
        "ticked": [changing.site_id] if changing and changing.site_id else [],
        "ratings": [(str(value), words) for value, words in RATING_WORDS.items()],
    }
    markers = [{"name": spot.name, "at": (spot.lat, spot.lon), "look": "earlier"} for spot in earlier]
    return ask(request, turn, question, "question", context, changing=changing, markers=markers, focus=focus)
