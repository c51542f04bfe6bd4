"""Child processes that are started again when they die."""

import logging
import signal
import subprocess
import time
from collections.abc import Sequence
from types import FrameType

from coa.environment import data_dir
from optim.common.child_process import GRACE_SECONDS, Child, start_child

logger = logging.getLogger(__name__)

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
RESTART_SECONDS = 5


class SupervisedProcess:
    """A place for one child. A child that dies at once is not started more often than every few seconds."""

    def __init__(self, title: str, *, may_finish: bool = False) -> None:
        self.title = title
        self.may_finish = may_finish  # so that an orderly end is no error
        self.child: Child | None = None
        self._next_start = 0.0

    def running(self) -> bool:
        if self.child and (status := self.child.poll()) is not None:
            if status or not self.may_finish:
                logger.error("The %s ended with status %d, and is started again", self.title, status)
            self.child = None
        return self.child is not None

    def vacant(self) -> bool:
        return not self.running() and time.monotonic() >= self._next_start

    def start(self, module: str, *arguments: str, keep: tuple[int, ...] = ()) -> None:
        self.child = start_child(module, *arguments, keep=keep, environment={"COA_DATA_DIR": str(data_dir())})
        self._next_start = time.monotonic() + RESTART_SECONDS


def stop(places: Sequence[SupervisedProcess], seconds: float = GRACE_SECONDS) -> None:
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
