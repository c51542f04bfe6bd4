"""Throw-away PostgreSQL and Redis servers on loopback, for tests and benchmarks. They can be stopped and started."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeVar

T = TypeVar("T")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(what: str, condition: Callable[[], T | None], seconds: float = 120) -> T:
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds:.0f} s in vain for {what}.")
        time.sleep(0.1)
    return found


def program(name: str) -> str:
    """Debian keeps PostgreSQL's server programs off the PATH."""
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None)
    if not found:
        raise SystemExit(f"{name} was not found. Install PostgreSQL and Redis, and put them on the PATH.")
    return str(found)


class Service:
    url: str
    stop_signal = signal.SIGKILL

    def __init__(self, parent: Path | None = None) -> None:
        self.port = free_port()
        self.password = secrets.token_hex(12)
        self.folder = Path(tempfile.mkdtemp(prefix="coa-service-", dir=parent))
        self.process: subprocess.Popen[bytes] | None = None
        self.spawning: dict[str, Any] = {"cwd": self.folder, "stdout": subprocess.DEVNULL}

    def command(self) -> list[str]:
        raise NotImplementedError

    def answers(self) -> bool:
        raise NotImplementedError

    def start(self) -> None:
        self.process = subprocess.Popen(self.command(), stderr=subprocess.DEVNULL, **self.spawning)
        wait_for(type(self).__name__, self.answers)

    def stop(self) -> None:
        """As in a crash: nothing is saved on the way out."""
        if self.process:
            self.process.send_signal(self.stop_signal)
            self.process.wait()
            self.process = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        shutil.rmtree(self.folder)


class PostgreSQL(Service):
    stop_signal = signal.SIGQUIT  # its immediate shutdown, which also ends the backends

    def __init__(self, parent: Path | None = None, *, durable: bool = True) -> None:
        super().__init__(parent)
        self.durable = durable
        self.url = f"postgresql://coa:{self.password}@127.0.0.1:{self.port}/postgres"
        (self.folder / "password").write_text(self.password)
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            for path in (self.folder, self.folder / "password"):
                shutil.chown(path, "nobody")
            self.spawning["user"] = "nobody"
        flags = "-D data -U coa --pwfile password -A scram-sha-256 -E UTF8 --no-locale --no-sync"
        subprocess.run([program("initdb"), *flags.split()], check=True, **self.spawning)

    def command(self) -> list[str]:
        flags = f"-D data -h 127.0.0.1 -p {self.port} -c unix_socket_directories= -c fsync={self.durable}"
        return [program("postgres"), *flags.split()]

    def answers(self) -> bool:
        import psycopg

        try:
            psycopg.connect(self.url).close()
        except psycopg.OperationalError:
            return False
        return True


class Redis(Service):
    def __init__(self) -> None:
        super().__init__()
        self.url = f"redis://:{self.password}@127.0.0.1:{self.port}/0"

    def command(self) -> list[str]:
        flags = f"--bind 127.0.0.1 --port {self.port} --requirepass {self.password} --save"
        return [program("redis-server"), *flags.split(), ""]

    def answers(self) -> bool:
        import redis

        try:
            with redis.Redis.from_url(self.url) as client:
                return bool(client.ping())
        except redis.RedisError:
            return False
