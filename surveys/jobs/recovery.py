"""Picking up the work of a worker that died, was stopped, or lost the database."""

import logging
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django_tasks import TaskResultStatus
from django_tasks_db.models import DBTaskResult

from surveys.jobs.attempt import DATABASE_OUTAGES, fail
from surveys.jobs.kinds import KINDS, Kind
from surveys.jobs.queue import enqueue
from surveys.models import Pulse
from surveys.models.jobs import ACTIVE, JobStatus

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 3
GIVEN_UP = (
    f"The worker stopped in the middle of this, or lost the database, and it was tried {MOST_ATTEMPTS} times. "
    "The worker may be short of memory. Read its log, then start this again."
)
# django-tasks records the class of whatever ended a task.
SIGNALS = ["builtins.SystemExit", "builtins.KeyboardInterrupt"]
OUTAGES = [f"{error.__module__}.{error.__name__}" for error in DATABASE_OUTAGES]
INTERRUPTED = Q(status=TaskResultStatus.FAILED, exception_class_path__in=SIGNALS + OUTAGES)


def recover() -> None:
    """Queue again whatever was broken off, or give it up if that keeps happening. Any number of workers may call it."""
    for task in _abandoned_tasks():
        _retry_task(task)
    _retry_jobs_without_a_task()


def _abandoned_tasks() -> list[DBTaskResult]:
    # Tasks are read first, because a worker has its pulse before it takes one.
    suspects = list(DBTaskResult.objects.filter(Q(status=TaskResultStatus.RUNNING) | INTERRUPTED))
    alive = set(Pulse.objects.alive().values_list("name", flat=True))
    return [task for task in suspects if task.status == TaskResultStatus.FAILED or task.worker_ids[-1] not in alive]


@transaction.atomic
def _retry_task(task: DBTaskResult) -> None:
    """The task and its job change together, so a page never calls a job failed that will run again."""
    name, *keys = task.args_kwargs["args"]
    kind = KINDS[name]
    unchanged = DBTaskResult.objects.filter(pk=task.pk, status=task.status, started_at=task.started_at)
    if len(task.worker_ids) < MOST_ATTEMPTS:
        if unchanged.update(status=TaskResultStatus.READY):
            logger.warning("A task (%s) was interrupted, and will run again", name)
            if kind.model:
                _requeue(_active_jobs(kind).filter(pk=keys[0]))
        return
    # With another class of error, it no longer counts as interrupted.
    if unchanged.update(
        status=TaskResultStatus.FAILED, finished_at=timezone.now(), exception_class_path="builtins.RuntimeError"
    ):
        logger.error("A task (%s) was interrupted %d times, and is given up", name, MOST_ATTEMPTS)
        if kind.model:
            fail(_active_jobs(kind).filter(pk=keys[0]), GIVEN_UP)


def _retry_jobs_without_a_task() -> None:
    """An older release may have left such a job, and so may a worker that was taken for dead but was only silent."""
    # Jobs are read first, because each is saved together with its task.
    jobs = [
        (kind, job) for kind in KINDS.values() if kind.model for job in _active_jobs(kind).only("status", "attempts")
    ]
    to_come = DBTaskResult.objects.filter(
        Q(status__in=[TaskResultStatus.READY, TaskResultStatus.RUNNING]) | INTERRUPTED
    )
    have_a_task = {tuple(arguments["args"]) for arguments in to_come.values_list("args_kwargs", flat=True)}
    for kind, job in jobs:
        if (kind.name, job.pk) in have_a_task:
            continue
        unchanged = _active_jobs(kind).filter(pk=job.pk, status=job.status, attempts=job.attempts)
        with transaction.atomic():
            if job.attempts >= MOST_ATTEMPTS:
                fail(unchanged, GIVEN_UP)
            elif _requeue(unchanged):
                enqueue(kind, job.pk)


def _active_jobs(kind: Kind) -> QuerySet[Any]:
    return kind.job_model._default_manager.filter(status__in=ACTIVE)


def _requeue(jobs: QuerySet[Any]) -> bool:
    return bool(jobs.update(status=JobStatus.QUEUED, **jobs.model.WHEN_REQUEUED))
