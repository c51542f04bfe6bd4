"""Starting the application: the web server and the worker."""

import os
import socket
import time
from collections.abc import Callable

from coa import environment
from coa.server import children
from optim.errors import InputError


def web_processes() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return environment.whole_number("COA_WEB_PROCESSES", min(cores, 4), 1, 64)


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


def serve(listener: socket.socket, *, with_worker: bool, on_start: Callable[[], None]) -> None:
    """Run until Ctrl-C or SIGTERM. A server or worker that dies is started again."""
    processes = web_processes()
    web, worker = children.SupervisedProcess("web server"), children.SupervisedProcess("worker")

    def fill_places() -> None:
        if web.vacant():
            web.start("coa.server.web", str(listener.fileno()), str(processes), keep=(listener.fileno(),))
        if with_worker and worker.vacant():
            worker.start("coa", "worker")

    children.stop_on_signals()
    try:
        fill_places()
        on_start()
        while True:
            time.sleep(0.5)
            fill_places()
    finally:
        children.stop([web, worker], children.GRACE_SECONDS + 2)
