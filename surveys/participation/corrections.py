"""Skipping a question, and undoing or changing an answer."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from surveys.models import Answer, MapQuestion, Question, Report
from surveys.participation.rating_answers import record_answer


def skip(question: Question | MapQuestion) -> None:
    waiting = type(question).objects.filter(pk=question.pk, state=Question.State.OPEN)
    waiting.update(state=Question.State.SKIPPED, closed=timezone.now())


def supersede(given: Answer | Report, state: str) -> Any:
    """Take an answer back, and give a copy of its question in this state. None if it was taken back already."""
    if not type(given).objects.standing().filter(pk=given.pk).update(superseded=timezone.now()):
        return None
    asked = given.question
    siblings: QuerySet = given.place.questions.all() if isinstance(given, Answer) else given.citizen.maps.all()
    # A place has one open question. Of a citizen's maps, only a follow-up rests on the answer.
    outdated = siblings if isinstance(given, Answer) else siblings.filter(follow_up=True)
    outdated.filter(state=Question.State.OPEN).update(state=Question.State.WITHDRAWN)
    owner = "place_id" if isinstance(given, Answer) else "citizen_id"
    fields = {name: getattr(asked, name) for name in (owner, "round_id", "all_but", "listed", "follow_up")}
    return siblings.create(state=state, **fields)


@transaction.atomic
def undo(given: Answer | Report) -> Question | MapQuestion | None:
    """The question is open again, and no longer counts against the cap."""
    again = supersede(given, Question.State.OPEN)
    type(given.question).objects.filter(pk=given.question_id).update(closed=None)
    return again


@transaction.atomic
def change_answer(
    answer: Answer, site: int | None, rating: float, *, seen: str, offered: frozenset[int] | None
) -> bool:
    """False if it was changed already. The old answer stands unless the new one is stored."""
    again = supersede(answer, Question.State.WITHDRAWN)
    if again is None:
        return False
    record_answer(again, site, rating, seen=seen, offered=offered)
    Question.objects.filter(pk=again.pk).update(closed=None)  # the cap has counted the first one
    return True
