"""A process that runs tasks. A solver here cannot hold up mail or chores, nor crash them."""

import logging
import os
import sys
import time
from importlib import import_module

import django
from django.conf import settings
from django.db import Error, close_old_connections, connection

from coa.server.children import stop_on_signals
from optim.common.child_process import follow_parent

logger = logging.getLogger("coa.worker.task_process")

STANDING, SPARE = "standing", "spare"
POLL_SECONDS = 0.5
# Citizens' pages come first on a shared machine.
NICENESS = 10


def _from_database(name: str) -> None:
    from surveys.jobs.runner import run_next

    while True:
        close_old_connections()
        try:
            if run_next(name):
                continue
        except Error:
            logger.exception("The worker waits", extra={"topic": "runner"})
            connection.close()
        time.sleep(POLL_SECONDS)


def _from_redis(name: str) -> None:
    from redis import RedisError

    from coa.worker import rq_relay

    while True:
        try:
            rq_relay.work(name)
        except RedisError as error:
            if isinstance(error.__context__, SystemExit):
                raise SystemExit from None
            rq_relay.report_away(error)
        time.sleep(1)


def _urgent_only(name: str) -> None:
    """It leaves once nothing urgent waits, and so gives its memory back."""
    from surveys.jobs.kinds import URGENT
    from surveys.jobs.runner import run_next

    try:
        while run_next(name, least_priority=URGENT):
            pass
    except Error:
        logger.exception("The spare task process leaves", extra={"topic": "runner"})


def main(name: str, role: str) -> None:
    stop_on_signals()
    follow_parent()
    django.setup()
    import_module("surveys.jobs.runner")
    os.nice(NICENESS)  # only now, so that a busy machine does not hold up the spare process's start
    if role == SPARE:
        _urgent_only(name)
    elif settings.REDIS_URL:
        _from_redis(name)
    else:
        _from_database(name)


if __name__ == "__main__":
    main(name=sys.argv[1], role=sys.argv[2])
