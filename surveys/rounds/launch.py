"""Starting a round, and cancelling one."""

import secrets

from django.db import IntegrityError, transaction
from django.db.models import Max

from optim.errors import InputError
from surveys.jobs import kinds
from surveys.jobs.queue import cancel, enqueue
from surveys.models import Round, Study, User


def launch_round(study: Study, user: User | None, final: bool = False) -> Round:
    """Queue a round. Raises `InputError` if the study cannot have a round now."""
    if study.state != Study.State.OPEN and not final:
        raise InputError(f"Rounds run only while a study is open, and this one is {_state_in_words(study)}.")
    if not study.sites.offered().exists():
        raise InputError("The study has no sites to choose from. Import some first.")
    try:
        with transaction.atomic():
            new = study.rounds.create(
                number=(study.rounds.aggregate(last=Max("number"))["last"] or 0) + 1,
                launched_by=user,
                final=final,
                seed=secrets.randbelow(2**31),
                surrogate=study.surrogate if study.mode == Study.Mode.RATING else Study.Surrogate.DEFAULT,
            )
            enqueue(kinds.ROUND, new.pk)
    except IntegrityError:
        raise InputError("A round is already under way. Wait for it to finish.") from None
    return new


def _state_in_words(study: Study) -> str:
    return "a draft. Open it first" if study.state == Study.State.DRAFT else "closed"


def cancel_round(current: Round) -> bool:
    """Cancel a round. False if it had already ended. Its worker notices within seconds, and saves nothing."""
    cancelled = cancel(Round.objects.filter(pk=current.pk), stage="Cancelled")
    current.refresh_from_db(fields=["status", "stage", "finished"])
    return cancelled
