"""Child processes that are started again when they die, and never outlive their parent."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from types import FrameType

from coa.environment import data_dir

logger = logging.getLogger(__name__)

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
PARENT = "COA_PARENT_PROCESS"
# How long a process may take to put its work down when asked to stop.
GRACE_SECONDS = 4
RESTART_SECONDS = 5

Child = subprocess.Popen[bytes]


def start(module: str, *arguments: str, keep: tuple[int, ...] = ()) -> Child:
    environment = os.environ | {"COA_DATA_DIR": str(data_dir()), PARENT: str(os.getpid())}
    # -P keeps a folder named `ml` or `optim` in the working directory from shadowing ours.
    return subprocess.Popen([sys.executable, "-P", "-m", module, *arguments], env=environment, pass_fds=keep)


class Kept:
    """A place for one child. A child that dies at once is not started more often than every few seconds."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.child: Child | None = None
        self._next_start = 0.0

    def vacant(self) -> bool:
        if self.child and (status := self.child.poll()) is not None:
            logger.error("The %s ended with status %d, and is started again", self.title, status)
            self.child = None
        return self.child is None and time.monotonic() >= self._next_start

    def start(self, module: str, *arguments: str, keep: tuple[int, ...] = ()) -> None:
        self.child = start(module, *arguments, keep=keep)
        self._next_start = time.monotonic() + RESTART_SECONDS


def stop(places: Sequence[Kept], seconds: float = GRACE_SECONDS) -> None:
    children = [place.child for place in places if place.child]
    deadline = time.monotonic() + seconds
    for child in children:
        child.terminate()
    for child in children:
        try:
            child.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()


def stop_on_signals() -> None:
    """The first signal raises SystemExit. Later ones must not cut the tidying short: Ctrl-C reaches a child twice."""

    def leave(number: int, frame: FrameType | None) -> None:
        for each in STOP_SIGNALS:
            signal.signal(each, lambda *_: None)
        raise SystemExit(0)

    for each in STOP_SIGNALS:
        if each != signal.SIGHUP or signal.getsignal(each) != signal.SIG_IGN:  # as under nohup
            signal.signal(each, leave)


def follow_parent() -> None:
    """Stop when the parent is killed, so that no orphan keeps the port or a task."""
    parent = os.environ.pop(PARENT, None)

    def watch() -> None:
        while str(os.getppid()) == parent:
            time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(2 * GRACE_SECONDS)
        os._exit(1)

    if parent:
        threading.Thread(target=watch, daemon=True).start()
