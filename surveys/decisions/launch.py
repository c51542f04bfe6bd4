"""Starting a run of a decision tool."""

from collections.abc import Collection

from django.db import transaction

from optim.common.wording import counted
from optim.errors import InputError
from surveys.decisions import requests
from surveys.decisions.requests import Request
from surveys.jobs import kinds
from surveys.jobs.queue import enqueue
from surveys.locks import lock_study
from surveys.models import DecisionCitizen, DecisionRun, Round, Study, User
from surveys.models.jobs import ACTIVE, JobStatus

MOST_ACTIVE_RUNS = 5
MOST_RUNS_KEPT = 500


def start_run(finished: Round, user: User | None, request: Request) -> DecisionRun:
    """Queue a run. Raises `InputError` if the study has too many runs under way."""
    with transaction.atomic():
        lock_study(finished.study)
        active = finished.study.decision_runs.filter(status__in=ACTIVE)
        if request.tool != DecisionRun.Tool.EXCLUSION:
            for twin in active.filter(round=finished, tool=request.tool):  # a button pressed twice
                if twin.arguments == request.arguments:
                    return twin
        if active.count() >= MOST_ACTIVE_RUNS:
            raise InputError(f"{MOST_ACTIVE_RUNS} runs are already under way. Wait for one to finish, or cancel one.")
        return _create_run(finished, user, request)


def _create_run(finished: Round, user: User | None, request: Request) -> DecisionRun:
    runs = finished.study.decision_runs
    run = runs.create(
        round=finished, tool=request.tool, summary=request.summary[:300], arguments=request.arguments, started_by=user
    )
    for number in range(request.parts):
        enqueue(kinds.DECISION_PART, run.parts.create(number=number).pk)
    run.parts.create(number=request.parts, last=True, status=JobStatus.DRAFT)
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
