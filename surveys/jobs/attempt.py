"""One worker's attempt at a job: claiming it, reporting progress, and ending it."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from optim.errors import InputError
from surveys.jobs.kinds import Kind
from surveys.models.jobs import Job, JobStatus

logger = logging.getLogger(__name__)

JobT = TypeVar("JobT", bound=Job)
# These say nothing about the job itself, so it is tried again.
DATABASE_OUTAGES = (OperationalError, InterfaceError)


class Stopped(Exception):
    """The job was cancelled, deleted, or handed to another worker."""


@dataclass(frozen=True)
class Attempt(Generic[JobT]):
    job: JobT

    @property
    def row(self) -> QuerySet[JobT]:
        """The job's row, for as long as this attempt counts. Every write goes through it."""
        rows = type(self.job)._default_manager
        return rows.filter(pk=self.job.pk, status=JobStatus.RUNNING, attempts=self.job.attempts)

    def report(self, **fields: Any) -> None:
        """Save progress, or raise `Stopped`. A database that is busy or away costs one report, and not the job."""
        try:
            still_ours = self.row.update(**fields) if fields else self.row.exists()
        except Error:
            drop_connection()
            return
        if not still_ours:
            raise Stopped

    def finish(self, status: JobStatus = JobStatus.DONE, **fields: Any) -> None:
        """End the job, or raise `Stopped`. Call it first in the transaction that saves the job's other results."""
        if not self.row.update(status=status, finished=timezone.now(), **fields):
            raise Stopped


def attempt_job(kind: Kind, key: int) -> None:
    """Do a job's work if it is still waiting, so that a task which arrives twice does it once.

    An outage or a signal passes through, and `surveys.jobs.recovery` then queues the job again.
    """
    attempt = _claim(kind, key)
    if attempt is None:
        return
    try:
        _load(kind)(attempt)
    except Stopped:
        logger.info("The %s with key %d was stopped", kind.name, key)
    except InputError as error:
        fail(attempt.row, str(error))
    except DATABASE_OUTAGES:
        drop_connection()
        raise
    except Exception as error:
        logger.exception("The %s with key %d failed", kind.name, key)
        fail(attempt.row, f"An unexpected error: {type(error).__name__}: {error}. The worker's log has the details.")


@transaction.atomic
def fail(jobs: QuerySet[Any], why: str) -> None:
    """Mark these jobs as failed, with a sentence for the person who waits."""
    for job in jobs.only("pk"):
        job.pass_on_failure(why)
    jobs.update(status=JobStatus.FAILED, failure=why, finished=timezone.now())


def drop_connection() -> None:
    """After a database error: the next query then opens a new connection."""
    if not connection.in_atomic_block:
        with suppress(Error):
            connection.close()


@transaction.atomic
def _claim(kind: Kind, key: int) -> Attempt[Any] | None:
    job = kind.job_model._default_manager.filter(pk=key)
    claimed = job.filter(status=JobStatus.QUEUED).update(status=JobStatus.RUNNING, attempts=F("attempts") + 1)
    return Attempt(job.get()) if claimed else None


def _load(kind: Kind) -> Callable[[Attempt[Any]], None]:
    try:
        return import_string(kind.work)
    except (ImportError, OSError) as error:  # a native library that is missing raises the second
        logger.exception("The work of a %s cannot be imported", kind.name)
        raise InputError(f"The worker cannot load its solvers: {error}. Install COA again.") from None
