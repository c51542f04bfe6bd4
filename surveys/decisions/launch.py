"""The web side of a run: starting one, ending it, and picking up after a worker that has gone."""

from collections.abc import Collection
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from optim.common.wording import counted
from optim.errors import InputError
from surveys.decisions import requests
from surveys.decisions.requests import Request
from surveys.decisions.tasks import work_on_part
from surveys.locks import lock_study
from surveys.models import DecisionCitizen, DecisionPart, DecisionRun, Round, Study, User
from surveys.models.rounds import ACTIVE
from surveys.rounds.launch import LONGEST_WAIT, MOST_ATTEMPTS, SILENCE

MOST_ACTIVE_RUNS = 5
MOST_RUNS_KEPT = 500

Status = Round.Status


def start_run(finished: Round, user: User | None, request: Request) -> DecisionRun:
    """Raises `InputError` if the study has too many runs under way."""
    with transaction.atomic():
        lock_study(finished.study)
        active = finished.study.decision_runs.filter(status__in=ACTIVE)
        if request.tool != DecisionRun.Tool.EXCLUSION:
            for twin in active.filter(round=finished, tool=request.tool):  # a button pressed twice
                if twin.arguments == request.arguments:
                    return twin
        if active.count() >= MOST_ACTIVE_RUNS:
            raise InputError(f"{MOST_ACTIVE_RUNS} runs are already under way. Wait for one to finish, or cancel one.")
        run = create_run(finished, user, request)
        for part in _ready(run.parts.all()):
            work_on_part.enqueue(part.pk)
    return run


def create_run(finished: Round, user: User | None, request: Request) -> DecisionRun:
    runs = finished.study.decision_runs
    run = runs.create(
        round=finished, tool=request.tool, summary=request.summary[:300], arguments=request.arguments, started_by=user
    )
    DecisionPart.objects.bulk_create(
        DecisionPart(run=run, number=number, last=number == request.parts, heartbeat=timezone.now())
        for number in range(request.parts + 1)
    )
    old = list(runs.exclude(status__in=ACTIVE).values_list("pk", flat=True)[MOST_RUNS_KEPT:])
    runs.filter(pk__in=old).delete()
    return run


def start_exclusion(
    study: Study, user: User | None, exclude: Collection[int] = (), include: Collection[int] = ()
) -> DecisionRun:
    """What the last plan would be without the citizens `exclude`, and with the citizens `include`."""
    finished = study.last_plan()
    if finished is None:
        raise InputError("There is no plan to compare with yet. Launch a round first.")
    own = set(study.citizens.values_list("pk", flat=True))
    out, back = own.intersection(exclude), own.intersection(include).difference(exclude)
    if not out and not back:
        raise InputError("Choose at least one citizen.")
    words = [
        f"{verb} {counted(len(keys), 'citizen')}" for verb, keys in (("exclude", out), ("take back", back)) if keys
    ]
    with transaction.atomic():
        run = start_run(finished, user, requests.exclusion(" and ".join(words).capitalize()))
        DecisionCitizen.objects.bulk_create(
            (DecisionCitizen(run=run, citizen_id=key, counted=key in back) for key in out | back), batch_size=300
        )
    return run


@transaction.atomic
def end_run(run_key: int, status: str, **fields: Any) -> bool:
    """False if it had already ended. Workers that are still on its parts notice, and save nothing."""
    active = DecisionRun.objects.filter(pk=run_key, status__in=ACTIVE)
    ended = active.update(status=status, finished=timezone.now(), **fields)
    DecisionPart.objects.filter(run=run_key).delete()
    DecisionCitizen.objects.filter(run=run_key).delete()
    return bool(ended)


def recover_runs(study: Study | None = None) -> None:
    """Send again whatever a dead worker or a lost task left undone. Any number of processes may call this.

    It only reads while all is well, so a page may call it too. A task that arrives twice does its work once.
    """
    now = timezone.now()
    parts = DecisionPart.objects.filter(run__study=study) if study else DecisionPart.objects.all()
    silent = parts.filter(heartbeat__lt=now - SILENCE).select_related("run")
    for part in silent.filter(status=Status.RUNNING):
        retry(DecisionPart.objects.filter(pk=part.pk, status=part.status, heartbeat=part.heartbeat), part)
    for part in _ready(silent):
        # Each wait is as long as all before it, so that a busy queue does not fill with copies.
        if now - part.heartbeat > min(part.heartbeat - part.run.started, LONGEST_WAIT):
            with transaction.atomic():
                if DecisionPart.objects.filter(pk=part.pk, heartbeat=part.heartbeat).update(heartbeat=now):
                    work_on_part.enqueue(part.pk)


@transaction.atomic
def retry(running: QuerySet[DecisionPart], part: DecisionPart) -> None:
    """Queue a part that lost its worker, or give its run up if that keeps happening."""
    if running.filter(attempts__lt=MOST_ATTEMPTS).update(status=Status.QUEUED, stage="", heartbeat=timezone.now()):
        work_on_part.enqueue(part.pk)
    elif running.exists():
        why = f"The worker stopped in the middle of this run, {MOST_ATTEMPTS} times. It may be short of memory."
        end_run(part.run_id, Status.FAILED, failure=f"{why} Check its log, then start the run again.")


def ready_parts(run_key: int) -> QuerySet[DecisionPart]:
    return _ready(DecisionPart.objects.filter(run=run_key))


def _ready(parts: QuerySet[DecisionPart]) -> QuerySet[DecisionPart]:
    """Those that wait for nothing but a worker."""
    unfinished = DecisionPart.objects.filter(last=False, status__in=ACTIVE).values("run")
    return parts.filter(status=Status.QUEUED).exclude(last=True, run__in=unfinished)
