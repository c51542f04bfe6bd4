"""Skipping a question, and undoing or changing an answer."""

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from surveys.models import Answer, MapQuestion, Question, Report
from surveys.participation.site_catalogue import SiteCatalogue
from surveys.participation.store_answer import Reply, store_answer


def skip(question: Question | MapQuestion) -> None:
    """Close an open question with no answer. It counts against the cap, and can still be answered later."""
    _row_of(question).filter(state=Question.State.OPEN).update(state=Question.State.SKIPPED, closed=timezone.now())


@transaction.atomic
def undo(given: Answer | Report) -> Question | MapQuestion | None:
    """Take an answer back, and return its question, open again. None if it was taken back already."""
    again = _supersede(given, Question.State.OPEN)
    _exempt_from_cap(given.question)
    return again


@transaction.atomic
def change_answer(given: Answer | Report, reply: Reply, catalogue: SiteCatalogue) -> bool:
    """Put a new answer in an old one's place. False if it was changed already.

    The old answer stands unless the new one is stored.
    """
    again = _supersede(given, Question.State.WITHDRAWN)
    if again is None:
        return False
    store_answer(again, reply, catalogue)
    _exempt_from_cap(again)  # the cap has counted the first one
    return True


def _supersede(given: Answer | Report, state: str) -> Question | MapQuestion | None:
    """Mark an answer as taken back, and return a copy of its question in this state. None if it was marked already."""
    if not type(given).objects.standing().filter(pk=given.pk).update(superseded=timezone.now()):
        return None
    asked = given.question
    copy = {"round_id": asked.round_id, "all_but": asked.all_but, "listed": asked.listed, "follow_up": asked.follow_up}
    if isinstance(given, Answer):
        # A place has one open question.
        given.place.questions.filter(state=Question.State.OPEN).update(state=Question.State.WITHDRAWN)
        return given.place.questions.create(state=state, **copy)
    # Of a citizen's maps, only a follow-up rests on the answer.
    given.citizen.maps.filter(follow_up=True, state=Question.State.OPEN).update(state=Question.State.WITHDRAWN)
    return given.citizen.maps.create(state=state, **copy)


def _exempt_from_cap(question: Question | MapQuestion) -> None:
    _row_of(question).update(closed=None)


def _row_of(question: Question | MapQuestion) -> QuerySet:
    return type(question).objects.filter(pk=question.pk)
