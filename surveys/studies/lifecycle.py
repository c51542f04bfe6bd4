"""A study's life: draft, open and closed, and which of its plans citizens see."""

import logging
from contextlib import suppress

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from optim.errors import InputError
from surveys.models import Round, Study, User
from surveys.models.jobs import ACTIVE
from surveys.reports.launch import request_report
from surveys.rounds.launch import cancel_round, launch_round

logger = logging.getLogger(__name__)


@transaction.atomic
def open_study(study: Study) -> None:
    """Opens a draft, or a closed study again. A last day that has passed is dropped, or it would close at once."""
    if not study.sites.offered().exists():
        raise InputError("Citizens need sites to choose from. Import some first.")
    if study.past_retention:
        raise InputError("The day until which personal data is kept has passed. Set a later one in the settings first.")
    closes_on = study.closes_on if study.closes_on and study.closes_on >= timezone.localdate() else None
    not_open = Study.objects.filter(pk=study.pk).exclude(state=Study.State.OPEN)
    if not not_open.update(state=Study.State.OPEN, closes_on=closes_on):
        raise InputError("The study is open already.")
    study.state, study.closes_on = Study.State.OPEN, closes_on
    _cancel_rounds(study)


@transaction.atomic
def close_study(study: Study, user: User | None) -> None:
    """A round under way gives way to the last one, which reads every answer."""
    if not Study.objects.filter(pk=study.pk, state=Study.State.OPEN).update(state=Study.State.CLOSED):
        raise InputError("Only an open study can be closed.")
    study.state = Study.State.CLOSED
    _cancel_rounds(study)
    # It closes even if no round can run. The dashboard then offers the step again, and says what is missing.
    with suppress(InputError):
        conclude(study, user)


def conclude(study: Study, user: User | None) -> None:
    """Starts the last round of a closed study. Once the answers are erased, the plan that it has must serve."""
    if not study.past_retention:
        launch_round(study, user, final=True)
    elif last := study.last_plan():
        request_report(last)
    else:
        raise InputError("The answers were erased before any round ran, so there is nothing to report.")


def close_due_studies() -> None:
    """Closes the studies whose last day has passed, and sees that every last round gets its report."""
    today = timezone.localdate()
    for study in Study.objects.filter(Q(closes_on__lt=today) | Q(keep_until__lt=today), state=Study.State.OPEN):
        with suppress(InputError):  # another machine was first
            close_study(study, None)
            logger.info("'%s' closed after its last day", study.slug)
    for last in Round.objects.filter(final=True, status=Round.Status.DONE, final_report=None).only("study"):
        request_report(last)


def _cancel_rounds(study: Study) -> None:
    for active in study.rounds.filter(status__in=ACTIVE):
        cancel_round(active)
