"""Asking for background work. A task is a row in the database, so it is saved, or not, with the change behind it."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string
from django_tasks import task

from surveys.jobs.attempt import attempt_job
from surveys.jobs.kinds import KINDS, Kind
from surveys.models.jobs import ACTIVE, JobStatus


@task()
def run_task(kind_name: str, *keys: int) -> None:
    """The one django-tasks task. Its path is stored with every row, so moving it takes a data migration."""
    kind = KINDS[kind_name]
    if kind.model:
        attempt_job(kind, *keys)
    else:
        import_string(kind.work)(*keys)


def enqueue(kind: Kind, *keys: int, delay: timedelta | None = None) -> None:
    """Ask for work. Call it inside the transaction that makes the work necessary."""
    run_after = None if delay is None else timezone.now() + delay
    run_task.using(priority=kind.priority, run_after=run_after).enqueue(kind.name, *keys)


@transaction.atomic
def start_afresh(kind: Kind, jobs: QuerySet[Any], *, delay: timedelta | None = None, **fields: Any) -> bool:
    """Queue those of these jobs that are not under way, each with all its attempts. False if there are none."""
    idle = jobs.exclude(status__in=ACTIVE)
    afresh = {"status": JobStatus.QUEUED, "attempts": 0, "failure": "", "finished": None}
    started = False
    for key in list(idle.values_list("pk", flat=True)):
        # Of two requests at once, only one finds the row still idle.
        if idle.filter(pk=key).update(**afresh, **fields):
            enqueue(kind, key, delay=delay)
            started = True
    return started


def cancel(jobs: QuerySet[Any], **fields: Any) -> bool:
    """Cancel these jobs. False if they had all ended. A worker notices at its next report, and saves nothing."""
    active = jobs.filter(status__in=ACTIVE)
    return bool(active.update(status=JobStatus.CANCELLED, finished=timezone.now(), **fields))
