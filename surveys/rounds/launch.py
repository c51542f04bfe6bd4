"""The web side of a round: starting one, cancelling it, and picking up after a worker that has gone."""

import secrets
from datetime import timedelta

from django.db import IntegrityError, transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from optim.errors import InputError
from surveys.models import Erasure, Round, Study, User
from surveys.models.rounds import ACTIVE
from surveys.tasks import rewrite_inputs, run_round

# A worker that has been silent for this long is taken to be gone.
SILENCE = timedelta(seconds=60)
# A task that the queue gave up on is sent again after at most this long.
LONGEST_WAIT = timedelta(minutes=10)
MOST_ATTEMPTS = 3
WORKER_GONE = "The worker stopped in the middle of the round, perhaps for lack of memory"


def launch_round(study: Study, user: User | None, final: bool = False) -> Round:
    """Raises `InputError` if the study cannot have a round now."""
    recover_abandoned(study)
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
                heartbeat=timezone.now(),
                seed=secrets.randbelow(2**31),
                surrogate=study.surrogate if study.mode == Study.Mode.RATING else Study.Surrogate.DEFAULT,
            )
            run_round.enqueue(new.pk)
    except IntegrityError:
        raise InputError("A round is already under way. Wait for it to finish.") from None
    return new


def _state_in_words(study: Study) -> str:
    return "a draft. Open it first" if study.state == Study.State.DRAFT else "closed"


def cancel_round(current: Round) -> bool:
    """False if it had already ended. Its worker notices within seconds, and saves nothing."""
    active = Round.objects.filter(pk=current.pk, status__in=ACTIVE)
    cancelled = active.update(status=Round.Status.CANCELLED, stage="Cancelled", finished=timezone.now())
    current.refresh_from_db(fields=["status", "stage", "finished"])
    return bool(cancelled)


def recover_abandoned(study: Study | None = None) -> None:
    """Send again whatever a dead worker or a lost task left undone. Any number of processes may call this.

    It only reads while all is well, so a page may call it too. A task that arrives twice does its work once.
    """
    now = timezone.now()
    rounds = study.rounds.all() if study else Round.objects.all()
    silent = rounds.filter(Q(heartbeat__lt=now - SILENCE) | Q(heartbeat=None), status__in=ACTIVE)
    for key, status, launched, heartbeat in silent.values_list("pk", "status", "launched", "heartbeat"):
        unchanged = Round.objects.filter(pk=key, status=status, heartbeat=heartbeat)
        if status == Round.Status.RUNNING:
            retry(unchanged, key)
        # Each wait is as long as all before it, so that a busy queue does not fill with copies.
        elif heartbeat is None or now - heartbeat > min(heartbeat - launched, LONGEST_WAIT):
            with transaction.atomic():
                if unchanged.update(heartbeat=now):
                    run_round.enqueue(key)

    unwritten = (study.erasures if study else Erasure.objects).filter(sent__lt=now - LONGEST_WAIT)
    for key in set(unwritten.values_list("study", flat=True)):
        if unwritten.filter(study=key).update(sent=now):
            rewrite_inputs.enqueue(key)


@transaction.atomic
def retry(running: QuerySet[Round], round_key: int, why: str = WORKER_GONE) -> None:
    """Queue a round that was broken off, or give it up if that keeps happening."""
    again = running.filter(attempts__lt=MOST_ATTEMPTS)
    if again.update(status=Round.Status.QUEUED, progress=0, stage="Waiting to start again", heartbeat=timezone.now()):
        run_round.enqueue(round_key)
    else:
        fail(running, f"{why}. The round was tried {MOST_ATTEMPTS} times. Read the worker's log, then launch another.")


def fail(running: QuerySet[Round], why: str) -> None:
    running.update(status=Round.Status.FAILED, failure=why, finished=timezone.now())
