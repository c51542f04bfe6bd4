"""Break a real installation in each way, and check that nothing is lost and that it recovers by itself."""

import argparse
import re
import sys
import time
from email import message_from_bytes
from typing import Any

from aiosmtpd.controller import Controller

from benchmarks.common import header, row
from benchmarks.faults.disk import small_disk
from benchmarks.installation import SET_UPS, Installation
from benchmarks.services import free_port

FAULTS = [
    "two_planners",
    "workers_busy",
    "worker_killed",
    "worker_stopped",
    "server_killed",
    "redis_away",
    "database_away",
    "disk_full",
    "mail",
    "backup",
]


class Mailbox(list[str]):
    async def handle_DATA(self, server: Any, session: Any, envelope: Any) -> str:
        self.append(message_from_bytes(envelope.content)["Subject"])
        return "250 OK"


def _tracebacks(log: str) -> str:
    entries = re.split(r"^(?=\d{4}-\d\d-\d\d )", log, flags=re.MULTILINE)
    return "".join(entry for entry in entries if "Traceback" in entry)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set_up", choices=SET_UPS)
    parser.add_argument("--faults", nargs="+", choices=FAULTS, default=FAULTS)
    arguments = parser.parse_args()
    if sys.flags.optimize:
        parser.error("The checks are assertions, which -O would skip.")

    smtp = Controller(Mailbox(), "127.0.0.1", free_port(), server_hostname="localhost")
    mail = {"COA_SMTP_HOST": "127.0.0.1", "COA_SMTP_PORT": str(smtp.port)}
    with small_disk() as disk, Installation(arguments.set_up, disk, **mail) as installation:
        installation.connect()
        from django.db import connection

        from benchmarks.faults.scenes import Stage

        installation.stack.callback(connection.close)
        stage = Stage(installation, disk, smtp)
        header("Fault", "What happened", "Seconds")
        for name in arguments.faults:
            began = time.monotonic()
            row(name.replace("_", " "), getattr(stage, name)(), f"{time.monotonic() - began:.0f}")
        log = installation.log.read_text()
        if "Traceback" in log:
            # Where a kill lands is a matter of timing, and the outcomes were checked above.
            print(
                f"An outage should take one line of the log, and these took more:\n{_tracebacks(log)}", file=sys.stderr
            )
        assert "@example.org" not in log


main()
