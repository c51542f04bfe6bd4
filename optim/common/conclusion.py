"""How every solve ends: its outcome is put into a plan's fields."""

from collections.abc import Iterable
from typing import Any

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.common.verification import sound_bound
from optim.common.wording import amount, money

# A plan this close to its bound, as a share of either, is optimal as far as floating point can tell.
PROVED_GAP = 1e-7

ENDINGS: dict[StopReason, str] = {
    "proved": "The method ran to its end",
    "close enough": "The search came close enough to its bound",
    "time limit": "The time ran out",
    "no more gains": "The search found no more gains",
    "node limit": "The search reached its limit",
    "interrupted": "The search was interrupted",
    "too large": "The problem is too large for this method",
    "solver failed": "The solver failed, most likely for lack of memory",
}


def conclude(
    monitor: Monitor,
    objective: float | None,
    stopped: StopReason,
    *,
    method: str,
    seed: int,
    reasons: Iterable[str] = (),
    tolerance: float = 0.0,
    currency: str | None = None,
) -> dict[str, Any]:
    """The fields that all plans share, with the monitor's best bound. Only that bound makes a plan optimal.

    With no objective there is no plan: `infeasible` if that was proved, and otherwise `unknown`.
    A bound that passes the objective by more than rounding and `tolerance` is a `SolverError`.
    Give a `currency` where the objective is money.
    """
    monitor.record(objective)
    bound = monitor.bound
    if objective is not None and bound is not None:
        bound = sound_bound(objective, bound, minimise=monitor.minimise, tolerance=tolerance)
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
        most = money(gap, currency) if currency else amount(gap)
        status, first = "feasible", [f"{ENDINGS[stopped]}. No plan is better by more than {most}{share}."]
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
