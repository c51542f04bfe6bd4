"""The worker's second process, which runs the tasks. A solver here cannot hold up mail or chores, nor crash them."""

import logging
import os
import sys
import time

import django
from django.conf import settings
from django.db import Error, close_old_connections, connection

from coa.server.children import stop_on_signals
from optim.common.child_process import follow_parent

logger = logging.getLogger("coa.worker.task_process")

POLL_SECONDS = 0.5
# Citizens' pages come first on a shared machine.
NICENESS = 10


def _from_database(name: str) -> None:
    from surveys.jobs.queue import run_next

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


def main(name: str) -> None:
    stop_on_signals()
    follow_parent()
    os.nice(NICENESS)
    django.setup()
    (_from_redis if settings.REDIS_URL else _from_database)(name)


if __name__ == "__main__":
    main(sys.argv[1])
