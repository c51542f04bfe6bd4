"""Spreading tasks over RQ workers.

An RQ job means "run the next stored task". So Redis holds nothing that the database does not: a job that is lost is
made up for, one too many does nothing, and priorities hold on both set-ups.
"""

import logging
from types import FrameType
from typing import Any

import django_rq
from django.db import close_old_connections
from django.utils.crypto import get_random_string
from django_tasks import task
from django_tasks_db.models import DBTaskResult
from django_tasks_rq import Job
from redis import RedisError
from rq import SimpleWorker, get_current_job
from rq.exceptions import InvalidJobOperation

from surveys.jobs.runner import run_next
from surveys.outages import first_line

logger = logging.getLogger(__name__)


@task(backend="rq")
def run_stored_task() -> None:
    job = get_current_job()
    assert job and job.worker_name
    run_next(job.worker_name.partition(".")[0])


def announce(count: int = 1) -> None:
    try:
        for _ in range(count):
            run_stored_task.enqueue()
    except RedisError as error:
        report_away(error)


def top_up() -> None:
    """Make up for jobs that Redis never got or has lost, and add those whose time has come."""
    if waiting := DBTaskResult.objects.ready().count():
        try:
            announce(waiting - django_rq.get_queue().count)
        except RedisError as error:
            report_away(error)


def report_away(error: RedisError) -> None:
    message = "Redis cannot be reached, so tasks wait in the database: %s."
    logger.error(message, first_line(error), extra={"topic": "redis"})


class _Job(Job):
    @property
    def func(self) -> Any:
        """Every job means the same, also one that an older release left in Redis under another path."""
        return run_stored_task


class _Worker(SimpleWorker):
    """It does not fork, so torch and the compiled kernels are loaded once."""

    max_connection_wait_time = 3.0
    borrowed = False

    def _install_signal_handlers(self) -> None:
        if not self.borrowed:
            super()._install_signal_handlers()

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        # RQ would finish the job first, which may take many minutes. An interrupted task is run again.
        if not self._stop_requested:
            self._stop_requested = True
            raise SystemExit

    def subscribe(self) -> None:
        """RQ's remote commands are not used."""

    def handle_exception(self, job: Any, *exc_info: Any) -> None:
        if isinstance(exc_info[1], InvalidJobOperation):
            logger.warning("Redis has forgotten a job that was under way. Its task's outcome is in the database.")
        elif isinstance(exc_info[1], RedisError):
            report_away(exc_info[1])
        elif isinstance(exc_info[1], Exception):
            logger.error("The worker could not take a task", exc_info=exc_info[1])
        else:
            self._stop_requested = True

    def execute_job(self, job: Any, queue: Any) -> None:
        if not self.borrowed:
            close_old_connections()
        super().execute_job(job, queue)
        if self._stop_requested:
            raise SystemExit


def work(name: str, *, until_empty: bool = False) -> None:
    """Take jobs until stopped. RQ also returns when it loses Redis."""
    for log in ("rq.worker", "rq.job"):
        logging.getLogger(log).disabled = True  # every task is logged by `run_next`
    queue = django_rq.get_queue(job_class=_Job)
    # RQ refuses a name that it still holds from before an outage. The short life makes a dead connection show soon.
    worker = _Worker(
        [queue],
        name=f"{name}.{get_random_string(6)}",
        connection=queue.connection,
        job_class=_Job,
        worker_ttl=20,
    )
    worker.borrowed = until_empty
    worker.work(burst=until_empty)
