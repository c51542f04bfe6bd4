"""The page on which either kind of question is asked."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from frontend.citizens.shell import LEGEND, catalogue_map, show
from surveys.models import Answer, MapQuestion, Question, Report
from surveys.participation.question_queue import QuestionQueue

VIEW_COOKIE = "view"
VIEWS = ("map", "list")


def question_url(slug: str, question: Question | MapQuestion) -> str:
    return reverse("question" if isinstance(question, Question) else "map_question", args=[slug, question.pk])


def ask(
    request: HttpRequest,
    queue: QuestionQueue,
    question: Question | MapQuestion,
    template: str,
    context: dict[str, Any],
    *,
    changing: Answer | Report | None,
    looks: dict[int, str] | None = None,
    **map_options: Any,
) -> HttpResponse:
    """Every page holds the list. Unless the citizen prefers it, a script puts the map in its place."""
    chosen_view = request.GET.get("view")
    view = chosen_view if chosen_view in VIEWS else request.COOKIES.get(VIEW_COOKIE)
    done = len(queue.closed)
    common: dict[str, Any] = {
        "view": "list" if view == "list" else "map",
        "seen": queue.catalogue.seen(question),
        "changing": changing,
        "done": done,
        "number": done + 1,
        "most": done + max(1, queue.most_left),
        "latest": None if changing else queue.latest,
        "tabbed": False,
    }
    if view != "list":
        earlier = {"earlier": _("Your earlier choice")} if looks or map_options.get("markers") else {}
        source = {"listed": question.listed, "all_but": question.all_but, "looks": looks or {}}
        common["map"] = catalogue_map(queue.study, queue.catalogue, source, legend=LEGEND | earlier, **map_options)
    response = show(request, queue.study, template, common | context)
    if chosen_view in VIEWS:
        response.set_cookie(VIEW_COOKIE, chosen_view, samesite="Lax", httponly=True, secure=request.is_secure())
    return response
