"""A real installation on loopback, for the load and fault scripts. This process shares its database."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

import psutil
import requests

from benchmarks.services import PostgreSQL, Redis, free_port, wait_for
from coa.environment import forget_installation
from coa.server.database import open_database

SET_UPS = ["sqlite", "postgresql"]
Process = subprocess.Popen[bytes]


def browser() -> requests.Session:
    session = requests.Session()
    session.trust_env = False  # never through a proxy
    return session


class Installation:
    """With SQLite, the server and a worker share a folder. With PostgreSQL and Redis, no two processes do."""

    def __init__(self, set_up: str, disk: Path | None = None, **variables: str) -> None:
        self.stack = ExitStack()
        self.folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory(prefix="coa-installation-")))
        self.log = self.folder / "log"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.variables = {"COA_DATA_DIR": str(self.folder / "data"), "COA_RATE_FACTOR": "1000"} | variables
        self.postgresql = self.stack.enter_context(PostgreSQL(disk)) if set_up == "postgresql" else None
        self.redis = self.stack.enter_context(Redis()) if self.postgresql else None
        if self.postgresql and self.redis:
            self.variables |= {"DATABASE_URL": self.postgresql.url, "REDIS_URL": self.redis.url}
        elif disk:
            self.variables["COA_DATA_DIR"] = str(disk / "data")
        self.running: list[Process] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.stop()
        if kind and self.log.exists():
            print(self.log.read_text()[-6000:], file=sys.stderr)
        self.stack.close()

    def connect(self) -> None:
        """Set Django up in this process. That can be done once, so each set-up needs a process of its own."""
        forget_installation()
        os.environ.update(self.variables, DJANGO_SETTINGS_MODULE="coa.settings")
        open_database()

    def environment(self) -> dict[str, str]:
        inherited = {name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")}
        own_disk = {"COA_DATA_DIR": tempfile.mkdtemp(dir=self.folder)} if self.postgresql else {}
        return inherited | self.variables | own_disk

    def start(self, module: str, *arguments: object) -> Process:
        with self.log.open("ab") as log:
            command = [sys.executable, "-m", module, *map(str, arguments)]
            process = subprocess.Popen(command, env=self.environment(), stdout=log, stderr=log, process_group=0)
        self.running.append(process)
        return process

    def run(self, *arguments: object) -> None:
        process = self.start("coa", *arguments)
        assert process.wait() == 0, f"coa {arguments[0]} failed"
        self.running.remove(process)

    def serve(self, *flags: str) -> Process:
        process = self.start("coa", "serve", "--port", self.port, *flags)
        wait_for("the server", self.health)
        return process

    def kill(self, process: Process) -> None:
        """It and its children, with no chance to tidy up."""
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        self.running.remove(process)

    def stop(self) -> None:
        for process in self.running:
            process.terminate()
        for process in self.running[:]:
            with suppress(subprocess.TimeoutExpired):
                process.wait(15)
            self.kill(process)

    def health(self) -> dict[str, Any]:
        with suppress(requests.RequestException), browser() as session:
            return session.get(f"{self.url}/health", timeout=30).json()["checks"]
        return {}

    def wait_until_well(self) -> None:
        wait_for("good health", lambda: set(self.health().values()) == {"ok"})


def family(process: Process) -> list[psutil.Process]:
    parent = psutil.Process(process.pid)
    return [parent, *parent.children(recursive=True)]
