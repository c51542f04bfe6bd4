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
from coa.worker import task_process
from coa.worker.mail_sender import MailSender
from coa.worker.scheduler import Scheduler
from optim.common.child_process import follow_parent
from surveys.jobs.recovery import recover
from surveys.jobs.runner import urgent_task_is_held_up
from surveys.models import Pulse

logger = logging.getLogger(__name__)

PULSE_SECONDS = 5


class WorkerPool:
    """The task processes. Each start has a new name, so a task whose worker's name has no pulse is abandoned.

    Beside those that always run, a spare one is started whenever a round would have to wait for them.
    """

    def __init__(self, size: int) -> None:
        self.name = secrets.token_hex(8)
        self.standing = [children.SupervisedProcess("task process") for _ in range(size)]
        self.spare = children.SupervisedProcess("spare task process", may_finish=True)
        self.names: dict[children.SupervisedProcess, str] = {}  # of those that are running
        self._next_pulse = 0.0

    def tend(self) -> None:
        self._pick_up_after_the_dead()
        for process in self.standing:
            if self._is_free(process):
                self._start(process, task_process.STANDING)
        if self._is_free(self.spare) and urgent_task_is_held_up():
            self._start(self.spare, task_process.SPARE)
        if time.monotonic() >= self._next_pulse:
            _pulse(self.name, *self.names.values())
            self._next_pulse = time.monotonic() + PULSE_SECONDS

    def dismiss(self) -> None:
        children.stop(list(self.names))
        with suppress(Error):
            connection.close()
            Pulse.objects.filter(name__in=[self.name, *self.names.values()]).delete()

    def _is_free(self, process: children.SupervisedProcess) -> bool:
        return process not in self.names and process.vacant()

    def _start(self, process: children.SupervisedProcess, role: str) -> None:
        name = secrets.token_hex(8)
        _pulse(name)
        self.names[process] = name
        process.start(task_process.__name__, name, role)

    def _pick_up_after_the_dead(self) -> None:
        for process, name in list(self.names.items()):
            if not process.running():
                Pulse.objects.filter(name=name).delete()
                recover()
                del self.names[process]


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
    duties: dict[str, Callable[[], object]] = {"The scheduler": Scheduler(pool.name).tick}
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
