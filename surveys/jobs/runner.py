"""Taking the next task from the queue and running it."""

import logging
import time
from contextlib import suppress
from datetime import timedelta

from django.db import Error, transaction
from django.utils import timezone
from django_tasks_db.management.commands.db_worker import Worker
from django_tasks_db.models import DBTaskResult, DBTaskResultQuerySet

from surveys.jobs.kinds import URGENT
from surveys.jobs.recovery import SIGNALS, recover
from surveys.models import Pulse

logger = logging.getLogger(__name__)

KEPT = timedelta(days=7)
# An idle task process takes a task well within this time.
URGENT_PATIENCE = timedelta(seconds=1)


def run_next(worker: str, *, least_priority: int | None = None) -> bool:
    """Run the task whose turn it is. False if none is waiting."""
    task = _claim_next(worker, least_priority)
    if task is None:
        return False
    began = time.monotonic()
    name = task.args_kwargs["args"][0]
    try:
        _django_tasks_worker(worker).run_task(task)
    except Error:
        # The row still says that this worker has the task. Once its process has gone, the task is run again.
        logger.exception("The end of a task (%s) could not be saved", name)
        raise SystemExit(1) from None
    logger.info("Task (%s): %s after %.1f s", name, task.status.lower(), time.monotonic() - began)
    if task.exception_class_path in SIGNALS:
        # django-tasks has caught the signal. Before leaving, hand the task back, so that its page says "Waiting".
        with suppress(Error):
            recover()
        raise SystemExit
    return True


def urgent_task_is_held_up() -> bool:
    """Whether a round, or its follow-up, has waited so long that every task process must be busy."""
    return _waiting(URGENT).filter(enqueued_at__lt=timezone.now() - URGENT_PATIENCE).exists()


def prune() -> None:
    """Forget old tasks and workers."""
    DBTaskResult.objects.finished().filter(finished_at__lt=timezone.now() - KEPT).delete()
    Pulse.objects.filter(seen__lt=timezone.now() - KEPT).delete()


def _waiting(least_priority: int | None) -> DBTaskResultQuerySet:
    ready = DBTaskResult.objects.ready()
    return ready if least_priority is None else ready.filter(priority__gte=least_priority)


def _claim_next(worker: str, least_priority: int | None) -> DBTaskResult | None:
    waiting = _waiting(least_priority)
    if not waiting.exists():  # a read first, so that an idle worker takes no write lock
        return None
    with transaction.atomic():
        task = waiting.get_locked()
        if task:
            task.claim(worker)
    return task


def _django_tasks_worker(name: str) -> Worker:
    return Worker(
        queue_names=["*"],
        excluded_queue_names=[],
        interval=0,
        batch=True,
        backend_name="default",
        startup_delay=False,
        max_tasks=1,
        worker_id=name,
    )
