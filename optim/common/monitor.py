"""The clock, the stop signal and the progress of one solve."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from optim.common.result import StopReason, TracePoint

Listener = Callable[[TracePoint], None]

# Keeps the trace short: closer changes replace the last point.
TRACE_SPACING = 0.05


class Monitor:
    """Shared by the stages and threads of a solve. Objectives are maximised, unless `minimise` is set."""

    def __init__(
        self, seconds: float | None = None, listener: Listener | None = None, *, minimise: bool = False
    ) -> None:
        self.minimise = minimise
        self.seconds = math.inf if seconds is None else seconds
        self.trace: list[TracePoint] = []
        self._stop = threading.Event()
        self._listener = listener
        self._started = time.perf_counter()
        self._objective: float | None = None
        self._bound: float | None = None
        self._last_added = -math.inf
        self._lock = threading.Lock()

    @property
    def interrupted(self) -> bool:
        return self._stop.is_set()

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        (self._stop.set if value else self._stop.clear)()

    @property
    def bound(self) -> float | None:
        """The best one recorded."""
        return self._bound

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.seconds - self.elapsed)

    @property
    def cut_short(self) -> StopReason:
        """Why nothing remains."""
        return "interrupted" if self.interrupted else "time limit"

    def part(
        self, seconds: float = math.inf, listener: Listener | None = None, *, minimise: bool | None = None
    ) -> "Monitor":
        """For a stage or a subproblem: it ends no later and stops with this one, but keeps its figures to itself."""
        part = Monitor(min(seconds, self.remaining), listener, minimise=self.minimise if minimise is None else minimise)
        part._stop = self._stop
        return part

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Inside, Ctrl-C only leaves no time remaining, so loops end as at a limit. A second one raises."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def stop(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        before = signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)

    def record(self, objective: float | None = None, bound: float | None = None) -> None:
        """Note a plan's value or a bound. Only improvements reach the trace and the listener."""
        better, tighter = (min, max) if self.minimise else (max, min)
        with self._lock:
            before = (self._objective, self._bound)
            if objective is not None and math.isfinite(objective):
                self._objective = objective if self._objective is None else better(self._objective, objective)
            if bound is not None and math.isfinite(bound):
                self._bound = bound if self._bound is None else tighter(self._bound, bound)
            if (self._objective, self._bound) == before:
                return
            point = TracePoint(seconds=round(self.elapsed, 3), objective=self._objective, bound=self._bound)
            if point.seconds - self._last_added < TRACE_SPACING * (1 + len(self.trace) / 10):
                self.trace[-1] = point
            else:
                self.trace.append(point)
                self._last_added = point.seconds
        if self._listener:
            self._listener(point)
