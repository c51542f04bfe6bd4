"""The options that every planner's `solve` takes."""

import math
from collections.abc import Iterable
from typing import TypedDict

from optim.common.monitor import Listener
from optim.errors import InputError, one_of

DEFAULT_SECONDS = 60.0
MOST_THREADS = 256


class SolveOptions(TypedDict):
    method: str
    seconds: float | None
    seed: int
    threads: int
    progress: Listener | None


def check_options(methods: Iterable[str], method: str, seconds: float | None, seed: int, threads: int) -> None:
    """Refuse options that no solve could use."""
    one_of("method", method, methods)
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"seconds: should be a number above 0, not {seconds}.")
    if seed < 0:
        raise InputError(f"seed: should be 0 or more, not {seed}.")
    if not 1 <= threads <= MOST_THREADS:
        raise InputError(f"threads: should be from 1 to {MOST_THREADS}, not {threads}.")
