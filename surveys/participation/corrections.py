"""Skipping a question, and undoing or changing an answer.

The cap counts a question by its `closed` time. A changed answer takes over that of the old one, and an answer that
is taken back gives it up, so each standing answer counts once.
"""

from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from surveys.locks import lock_citizen
from surveys.models import Answer, MapQuestion, Question, Report
from surveys.participation.site_catalogue import SiteCatalogue
from surveys.participation.standing_choices import PlaceChoices
from surveys.participation.store_answer import RatingReply, Reply, store_answer


class Change(NamedTuple):
    """What a changed answer leaves to be asked."""

    overturned: Answer | None = None  # another choice for the place, which now counts for less than was said
    reopened: Question | None = None  # that of the choice whose site has moved up


def skip(question: Question | MapQuestion) -> None:
    """Close an open question with no answer. It counts against the cap, and can still be answered later."""
    _row_of(question).filter(state=Question.State.OPEN).update(state=Question.State.SKIPPED, closed=timezone.now())


@transaction.atomic
def undo(given: Answer | Report) -> Question | MapQuestion | None:
    """Take an answer back, and return its question, open again. None if it was taken back already."""
    citizen = given.question.citizen
    lock_citizen(citizen)
    if not _is_standing(given):
        return None
    _take_back(given)
    again: Question | MapQuestion
    if isinstance(given, Answer):
        again = PlaceChoices.of(given.place, SiteCatalogue.of(citizen.study)).question_for_another(given.question)
    else:
        again = _same_map(given)
    again.save()
    return again


@transaction.atomic
def change_answer(given: Answer | Report, reply: Reply, catalogue: SiteCatalogue) -> Change | None:
    """Put a new answer in an old one's place. None if it was changed or taken back already.

    The old answer stands unless the new one is stored.
    """
    lock_citizen(given.question.citizen)
    if not _is_standing(given):
        return None
    again = question_to_change(given, catalogue)
    again.state = Question.State.WITHDRAWN
    again.save()
    _take_back(given)
    moved_up = _answer_that_names(given, reply)
    if moved_up:
        _take_back(moved_up)
    store_answer(again, reply, catalogue)
    _row_of(again).update(closed=given.question.closed)
    if isinstance(given, Report):
        return Change()

    standing = PlaceChoices.of(given.place, catalogue)
    if overturned := standing.first_to_check:
        return Change(overturned=overturned)
    if moved_up and catalogue.shows_any(reopened := standing.question_for_another(moved_up.question)):
        reopened.save()
        return Change(reopened=reopened)
    return Change()


def question_to_change(given: Answer | Report, catalogue: SiteCatalogue) -> Question | MapQuestion:
    """What a citizen who changes an answer is asked. It is not saved."""
    if isinstance(given, Answer):
        return PlaceChoices.of(given.place, catalogue).question_to_change(given)
    return _same_map(given)


def _same_map(report: Report) -> MapQuestion:
    asked = report.question
    return MapQuestion(
        citizen=report.citizen,
        round_id=asked.round_id,
        follow_up=asked.follow_up,
        all_but=asked.all_but,
        listed=asked.listed,
    )


def _answer_that_names(given: Answer | Report, reply: Reply) -> Answer | None:
    """The standing answer about the same place that already has the reply's site."""
    if isinstance(given, Answer) and isinstance(reply, RatingReply) and reply.site is not None:
        return given.place.answers.standing().filter(site=reply.site).last()
    return None


def _is_standing(given: Answer | Report) -> bool:
    return type(given).objects.standing().filter(pk=given.pk).exists()


def _take_back(given: Answer | Report) -> None:
    """Supersede an answer, and withdraw the open question that was chosen in the light of it."""
    rows: QuerySet = type(given).objects.filter(pk=given.pk)
    waiting: QuerySet
    if isinstance(given, Answer):
        waiting = given.place.questions.all()
        if given.site_id:
            # An answer from an old tab can name a site again. The earlier one must not come back in its place.
            rows = given.place.answers.standing().filter(site=given.site_id)
    else:
        waiting = given.citizen.maps.filter(follow_up=True)
    waiting.filter(state=Question.State.OPEN).update(state=Question.State.WITHDRAWN)
    type(given.question).objects.filter(pk__in=rows.values("question")).update(closed=None)
    rows.update(superseded=timezone.now())


def _row_of(question: Question | MapQuestion) -> QuerySet:
    return type(question).objects.filter(pk=question.pk)
