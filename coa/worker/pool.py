"""`coa worker`: keeps the processes that run tasks, and itself does the chores and sends the mail."""

import logging
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from django.conf import settings
from django.db import Error, close_old_connections, connection
from django.utils import timezone

from coa.server import children
from coa.worker.mail_sender import MailSender
from coa.worker.scheduler import Scheduler
from optim.common.child_process import follow_parent
from surveys.jobs.queue import retry_interrupted
from surveys.models import Pulse

logger = logging.getLogger(__name__)

PULSE_SECONDS = 5


class WorkerPool:
    """The task processes. Each start has a new name, so a task whose worker's name has no pulse is abandoned."""

    def __init__(self, size: int) -> None:
        self.name = secrets.token_hex(8)
        self.places = {children.SupervisedProcess("task process"): "" for _ in range(size)}
        self.departed: list[str] = []
        self._next_pulse = 0.0

    def tend(self) -> None:
        for place, name in self.places.items():
            vacant = place.vacant()
            if name and place.child is None:
                self.departed.append(name)
                self.places[place] = ""
            if vacant:
                name = secrets.token_hex(8)
                _pulse(name)
                self.places[place] = name
                place.start("coa.worker.task_process", name)
        if self.departed:
            Pulse.objects.filter(name__in=self.departed).delete()
            retry_interrupted()
            self.departed.clear()
        if time.monotonic() >= self._next_pulse:
            _pulse(self.name, *filter(None, self.places.values()))
            self._next_pulse = time.monotonic() + PULSE_SECONDS

    def dismiss(self) -> None:
        children.stop(list(self.places))
        with suppress(Error):
            connection.close()
            Pulse.objects.filter(name__in=[self.name, *self.places.values()]).delete()


def _pulse(*names: str) -> None:
    rows = [Pulse(name=name, seen=timezone.now()) for name in names]
    Pulse.objects.bulk_create(rows, update_conflicts=True, unique_fields=["name"], update_fields=["seen"])


def _repeat(step: Callable[[], object], over: threading.Event, title: str) -> None:
    """Take the step every second, and at once while it says that there is more to do. No error ends this."""
    while not over.is_set():
        try:
            close_old_connections()
            if step():
                continue
        except Exception:
            logger.exception("%s waits", title, extra={"topic": title})
            connection.close()
        over.wait(1)


def work(size: int) -> None:
    children.stop_on_signals()
    follow_parent()
    pool, over = WorkerPool(size), threading.Event()
    duties: dict[str, Callable[[], object]] = {"The ticker": Scheduler(pool.name).tick}
    if settings.EMAIL_HOST:
        duties["Mail"] = MailSender().send_next
    threads = [threading.Thread(target=_repeat, args=(duties[title], over, title), daemon=True) for title in duties]
    try:
        with suppress(Error):
            pool.tend()  # a pulse before the first chore
        for thread in threads:
            thread.start()
        _repeat(pool.tend, over, "The worker")
    finally:
        over.set()
        pool.dismiss()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(1)
