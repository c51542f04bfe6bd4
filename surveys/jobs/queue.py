"""Running tasks. Each is a row in the database, so it is saved, or not, with the change that asked for it."""

import logging
import time
from datetime import timedelta

from django.conf import settings
from django.db import Error, transaction
from django.db.models import Q
from django.utils import timezone
from django_tasks import TaskResultStatus
from django_tasks_db.management.commands.db_worker import Worker
from django_tasks_db.models import DBTaskResult

from surveys.models import Pulse

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 3
KEPT = timedelta(days=7)
# A task that ended with one of these was interrupted, and did not fail by itself.
INTERRUPTIONS = [
    "builtins.SystemExit",
    "builtins.KeyboardInterrupt",
    "django.db.utils.InterfaceError",
    "django.db.utils.OperationalError",
]


def run_next(worker: str) -> bool:
    """Run the task whose turn it is. False if none is waiting."""
    waiting = DBTaskResult.objects.ready()
    if not waiting.exists():  # a read first, so that an idle worker takes no write lock
        return False
    with transaction.atomic():
        row = waiting.get_locked()
        if row is None:
            return False
        row.claim(worker)
    began = time.monotonic()
    runner = Worker(
        queue_names=["*"],
        excluded_queue_names=[],
        interval=0,
        batch=True,
        backend_name="default",
        startup_delay=False,
        max_tasks=1,
        worker_id=worker,
    )
    try:
        runner.run_task(row)
    except Error:
        # The row still says that this worker has the task. Once its process has gone, the task is run again.
        logger.exception("The end of task %s could not be saved", row.task_name)
        raise SystemExit(1) from None
    logger.info("Task %s: %s after %.1f s", row.task_name, row.status.lower(), time.monotonic() - began)
    if row.exception_class_path in INTERRUPTIONS[:2]:
        raise SystemExit
    return True


def drain() -> None:
    """Run every waiting task, and those that they add, here and now. For the demo's first start, and for tests."""
    if settings.REDIS_URL:
        from coa.worker import rq_relay

        while DBTaskResult.objects.ready().exists():
            rq_relay.top_up()
            rq_relay.work("drain", until_empty=True)
    else:
        while run_next("drain"):
            pass


def retry_interrupted() -> None:
    """Queue again what lost its worker or its database."""
    suspects = Q(status=TaskResultStatus.RUNNING) | Q(
        status=TaskResultStatus.FAILED, exception_class_path__in=INTERRUPTIONS
    )
    # Tasks first: a worker has its pulse before it takes one.
    rows = list(DBTaskResult.objects.filter(suspects))
    alive = set(Pulse.objects.alive().values_list("name", flat=True))
    for row in rows:
        if row.status == TaskResultStatus.RUNNING and row.worker_ids[-1] in alive:
            continue
        unchanged = DBTaskResult.objects.filter(pk=row.pk, status=row.status, started_at=row.started_at)
        if len(row.worker_ids) < MOST_ATTEMPTS:
            if unchanged.update(status=TaskResultStatus.READY):
                logger.warning("Task %s was interrupted, and will run again", row.task_name)
        elif unchanged.update(
            status=TaskResultStatus.FAILED, finished_at=timezone.now(), exception_class_path="builtins.RuntimeError"
        ):
            logger.error("Task %s was interrupted %d times, and is given up", row.task_name, MOST_ATTEMPTS)


def prune() -> None:
    DBTaskResult.objects.finished().filter(finished_at__lt=timezone.now() - KEPT).delete()
    Pulse.objects.filter(seen__lt=timezone.now() - KEPT).delete()
