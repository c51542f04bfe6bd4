"""How every solve begins and ends: its options are checked, and its outcome is put into a plan's fields."""

import math
from collections.abc import Iterable
from typing import Any, TypedDict

from optim.common.monitor import Listener, Monitor
from optim.common.result import StopReason
from optim.common.wording import amount
from optim.errors import InputError, one_of

DEFAULT_SECONDS = 60.0
MOST_THREADS = 256
# A plan this close to its bound, as a share of either, is optimal as far as floating point can tell.
PROVED_GAP = 1e-7

ENDINGS: dict[StopReason, str] = {
    "proved": "The method ran to its end",
    "time limit": "The time ran out",
    "no more gains": "The search found no more gains",
    "node limit": "The search reached its limit",
    "interrupted": "The search was interrupted",
    "solver failed": "The solver failed, most likely for lack of memory",
}


class SolveOptions(TypedDict):
    """The keywords that every planner's `solve` takes."""

    method: str
    seconds: float | None
    seed: int
    threads: int
    progress: Listener | None


def check_options(methods: Iterable[str], method: str, seconds: float | None, seed: int, threads: int) -> None:
    one_of("method", method, methods)
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"seconds: should be a number above 0, not {seconds}.")
    if seed < 0:
        raise InputError(f"seed: should be 0 or more, not {seed}.")
    if not 1 <= threads <= MOST_THREADS:
        raise InputError(f"threads: should be from 1 to {MOST_THREADS}, not {threads}.")


def conclude(
    monitor: Monitor,
    objective: float | None,
    stopped: StopReason,
    *,
    method: str,
    seed: int,
    reasons: Iterable[str] = (),
) -> dict[str, Any]:
    """The fields that all plans share, with the monitor's best bound. Only that bound makes a plan optimal.

    With no objective there is no plan: `infeasible` if that was proved, and otherwise `unknown`.
    """
    monitor.record(objective)
    bound = monitor.bound
    if objective is None:
        status, bound = ("infeasible", None) if stopped == "proved" else ("unknown", bound)
        first = [] if stopped == "proved" else [f"{ENDINGS[stopped]}, with no plan found. One may still exist."]
    elif bound is None:
        status, first = "feasible", [f"{ENDINGS[stopped]}. Nothing is proved about how good the plan is."]
    elif abs(objective - bound) <= PROVED_GAP * max(1.0, abs(objective)):
        status, bound, stopped, first = "optimal", objective, "proved", ["No plan is better: this is proved."]
    else:
        gap = abs(objective - bound)
        share = f", or {100 * gap / abs(objective):.2f}%" if gap < abs(objective) else ""
        status, first = "feasible", [f"{ENDINGS[stopped]}. No plan is better by more than {amount(gap)}{share}."]
    if status == "feasible" and stopped == "proved":
        stopped = "no more gains"
    return {
        "status": status,
        "objective": objective,
        "bound": bound,
        "method": method,
        "seed": seed,
        "seconds": round(monitor.elapsed, 3),
        "reasons": [*first, *reasons],
        "stopped": stopped,
        "trace": monitor.trace,
    }
