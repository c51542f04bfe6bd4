"""Showing that a worker is still at a job, through the `heartbeat` field of the job's row."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection
from django.db.models import QuerySet
from django.utils import timezone

HEARTBEAT_SECONDS = 5


def beat(running: QuerySet, **news: object) -> bool:
    """False if the job is no longer ours. A database that is busy or away costs one beat, not the job."""
    try:
        return bool(running.update(heartbeat=timezone.now(), **news))
    except Error:
        drop_connection()
        return True


def drop_connection() -> None:
    """The next query then opens a new one."""
    if not connection.in_atomic_block:
        with suppress(Error):
            connection.close()


@contextmanager
def heartbeat(running: QuerySet) -> Iterator[None]:
    over = threading.Event()

    def keep_beating() -> None:
        while not over.wait(HEARTBEAT_SECONDS):
            beat(running)
        drop_connection()

    thread = threading.Thread(target=keep_beating, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
