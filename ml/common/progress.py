"""Telling the caller of a round how far it is. The caller may raise from its listener to stop the round."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

# Told the share of a round that is done, and what it is doing.
Progress = Callable[[float, str], None]

PULSE_SECONDS = 1.0


@dataclass
class _Report:
    listener: Progress
    share: float = 0.0
    stage: str = "Starting"
    told: float = 0.0


# Held here, so that the loops deep inside a surrogate need no argument for it.
_report: ContextVar[_Report | None] = ContextVar("report", default=None)


@contextmanager
def reporting(listener: Progress | None) -> Iterator[None]:
    token = _report.set(_Report(listener, told=time.monotonic()) if listener else _report.get())
    try:
        yield
    finally:
        _report.reset(token)


def report_progress(share: float, stage: str | None = None) -> None:
    """A new stage is told at once, and progress within one with the next pulse."""
    if report := _report.get():
        report.share = max(report.share, share)
        if stage:
            report.stage, report.told = stage, -PULSE_SECONDS
        still_working()


def still_working() -> None:
    """Call this in every long loop. It reaches the listener about once a second."""
    report = _report.get()
    if report and time.monotonic() - report.told >= PULSE_SECONDS:
        report.told = time.monotonic()
        report.listener(report.share, report.stage)
