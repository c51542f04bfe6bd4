"""What a plan states about itself, against what a checker has recomputed."""

import math
from collections.abc import Iterator

from optim.common.result import Result


def misstatements(plan: Result, objective: float, *, minimise: bool) -> Iterator[str]:
    if plan.objective is not None and not close(plan.objective, objective):
        yield f"The plan states its objective as {plan.objective:.10g}, but it is {objective:.10g}."
    if plan.bound is not None and not close(plan.bound, objective):
        if (plan.bound > objective) == minimise:
            side = "above" if minimise else "below"
            yield f"The bound {plan.bound:.10g} lies {side} the objective {objective:.10g}."
        elif plan.status == "optimal":
            yield f"The plan is called optimal, but differs from its bound {plan.bound:.10g}."


def in_plan(source: str, fault: str) -> str:
    """A fault in a field of the plan, with the plan's file if it came from one."""
    return f"{source}: {fault}" if source else fault


def close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-6, abs_tol=1e-6)
