"""Starting the application: the database, the web server and the worker."""

import fcntl
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable

import django
from django.core.management import call_command
from django.db import DatabaseError

from coa.environment import data_dir
from optim.errors import InputError

WEB_THREADS = 8
# How long a process may take to finish its work when asked to stop.
GRACE_SECONDS = 5


def open_database() -> None:
    """Set Django up, and create or upgrade the database."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "coa.settings")
    django.setup()
    # A server and a worker that start together must not both migrate.
    with (data_dir() / "migration.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            call_command("migrate", verbosity=0)
        except DatabaseError as error:
            raise InputError(f"The database in {data_dir()} cannot be opened: {error}.") from None


def run_worker() -> None:
    call_command("db_worker", "--no-reload", "--no-startup-delay", interval=0.5, verbosity=0)


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        why = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError(f"Cannot listen on {host}, port {port}: {why}. Choose another with --port.") from None


def address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


def serve(listener: socket.socket, *, with_worker: bool, on_start: Callable[[], None]) -> int:
    """Run until Ctrl-C or SIGTERM. A worker that dies is started again. Returns the exit status."""
    environment = os.environ | {"COA_DATA_DIR": str(data_dir())}

    def start(*arguments: str, keep: tuple[int, ...] = ()) -> subprocess.Popen[bytes]:
        # -P keeps a folder named `ml` or `optim` in the working directory from shadowing ours.
        return subprocess.Popen([sys.executable, "-P", "-m", *arguments], env=environment, pass_fds=keep)

    for stop_signal in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop_signal, signal.default_int_handler)
    flags = f"--bind fd://{listener.fileno()} --threads {WEB_THREADS} --graceful-timeout {GRACE_SECONDS - 2}"
    flags += " --log-level warning --no-control-socket"
    children = [start("gunicorn", "coa.wsgi", *flags.split(), keep=(listener.fileno(),))]
    try:
        if with_worker:
            children.append(start("coa", "worker"))
        on_start()
        while children[0].poll() is None:
            if with_worker and children[1].poll() is not None:
                children[1] = start("coa", "worker")
            time.sleep(1)
        return 1 if children[0].returncode else 0
    except KeyboardInterrupt:
        return 0
    finally:
        _stop(children)


def _stop(children: list[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.terminate()
    for child in children:
        try:
            child.wait(GRACE_SECONDS)
        except (subprocess.TimeoutExpired, KeyboardInterrupt):
            child.kill()
