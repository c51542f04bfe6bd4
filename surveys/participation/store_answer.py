"""Storing a citizen's answer: an `Answer` row in a rating study, and a `Report` row in a usage study."""

from typing import NamedTuple

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from ml.usage.formats import MOST_SITES_USED
from optim.errors import InputError
from surveys.fastsql.updates import mark_answered_if_open
from surveys.models import Answer, Citizen, MapQuestion, Question, Report
from surveys.participation.site_catalogue import SiteCatalogue


class RatingReply(NamedTuple):
    """The best site for a place and how well it suits, or no site if none does."""

    site: int | None
    rating: float
    seen: str  # the fingerprint of the question's sites, as the page had them
    offered: frozenset[int] | None = None  # those of them that were in view; none: all


class UsageReply(NamedTuple):
    """How many times a week the citizen would use each site of a map."""

    uses: dict[int, float]
    seen: str


Reply = RatingReply | UsageReply


@transaction.atomic
def store_answer(question: Question | MapQuestion, reply: Reply, catalogue: SiteCatalogue) -> bool:
    """Close a question and save its answer. False if it has one already, which then stands.

    Raises `InputError` and saves nothing if the study has ended or the question shows other sites than the reply says.
    """
    if not _close(question):
        return False
    if not question.citizen.study.takes_answers:
        raise InputError(_("This study takes no more answers."))
    if isinstance(question, Question):
        assert isinstance(reply, RatingReply)
        _store_rating(question, reply, catalogue)
    else:
        assert isinstance(reply, UsageReply)
        _store_uses(question, reply, catalogue)
    return True


def _close(question: Question | MapQuestion) -> bool:
    """Of two requests at once, the second waits here for the question's row, and then finds it answered."""
    now = timezone.now()
    if mark_answered_if_open(question, now):
        return True
    # One that was skipped or withdrawn can still be answered.
    unanswered = type(question).objects.filter(pk=question.pk).exclude(state=Question.State.ANSWERED)
    if not unanswered.update(state=Question.State.ANSWERED, closed=now):
        return False
    if isinstance(question, Question):
        # Another may be open for the place. It was chosen without this answer, and might ask for it again.
        question.place.questions.filter(state=Question.State.OPEN).update(state=Question.State.WITHDRAWN)
    return True


def _store_rating(question: Question, reply: RatingReply, catalogue: SiteCatalogue) -> None:
    named = set() if reply.site is None else {reply.site}
    catalogue.check_reply(question, reply.seen, named, reply.offered)
    Answer.objects.create(
        question=question,
        place_id=question.place_id,
        site_id=reply.site,
        rating=reply.rating,
        **catalogue.answer_fields(question, reply.offered),
    )


def _store_uses(question: MapQuestion, reply: UsageReply, catalogue: SiteCatalogue) -> None:
    catalogue.check_reply(question, reply.seen, set(reply.uses))
    if len(latest_uses(question.citizen) | reply.uses) > MOST_SITES_USED:
        raise InputError(_("You have named too many different sites. Choose only those that you would really use."))
    Report.objects.create(
        question=question, citizen=question.citizen, uses=reply.uses, **catalogue.answer_fields(question)
    )


def latest_uses(citizen: Citizen) -> dict[int, float]:
    """What the citizen last said of each site that they ever would use."""
    reports = citizen.reports.standing().order_by("pk")
    return {site: times for report in reports for site, times in report.by_site().items()}
