"""The web side of a round: starting one, and noticing that its worker has gone."""

import secrets
from datetime import timedelta

from django.db import IntegrityError, transaction
from django.db.models import Max
from django.utils import timezone

from optim.errors import InputError
from surveys.models import Round, Study, User
from surveys.tasks import run_round

# A running round whose worker has been silent for this long is given up.
SILENCE = timedelta(seconds=60)


def launch_round(study: Study, user: User | None) -> Round:
    fail_abandoned(study)
    if not study.sites.offered().exists():
        raise InputError("The study has no sites to choose from. Import some first.")
    try:
        # The task is a row in the same database, so a round never exists without it.
        with transaction.atomic():
            number = (study.rounds.aggregate(last=Max("number"))["last"] or 0) + 1
            surrogate = study.surrogate if study.mode == Study.Mode.RATING else Study.Surrogate.DEFAULT
            seed = secrets.randbelow(2**31)
            new = study.rounds.create(number=number, launched_by=user, seed=seed, surrogate=surrogate)
            run_round.enqueue(new.pk)
    except IntegrityError:
        raise InputError("A round is already under way. Wait for it to finish.") from None
    return new


def fail_abandoned(study: Study) -> None:
    silent = study.rounds.filter(status=Round.Status.RUNNING, heartbeat__lt=timezone.now() - SILENCE)
    if silent.exists():  # a read first, so that viewing a page takes no write lock
        silent.update(
            status=Round.Status.FAILED,
            finished=timezone.now(),
            failure="The worker stopped in the middle of the round. Launch a new one.",
        )
