"""Recomputing a plan from the problem's own records, with none of the solvers' code."""

import math
from collections import defaultdict
from collections.abc import Iterator

from optim.common.check_claims import close, in_plan, misstatements
from optim.common.result import Verdict
from optim.errors import quoted
from optim.swapping.plan import Plan
from optim.swapping.problem import Problem

MOST_VIOLATIONS = 100


def check(problem: Problem, plan: Plan, source: str = "") -> Verdict:
    """Recompute a plan's cost, and list every rule that it breaks. A fault in a field names the plan as `source`."""
    if not plan.found:
        return Verdict(valid=False, objective=None, violations=[f"The status is {plan.status}: there is no plan."])
    cost = 0.0
    for site in problem.sites:
        new = min(plan.slots.get(site.id, 0), 10**9) - site.existing_slots
        if new > 0:
            cost += site.slot_cost * new + (0 if site.existing_slots else site.build_cost)
    violations = [
        *_slot_faults(problem, plan, source),
        *_rider_faults(problem, plan, source),
        *misstatements(plan, cost, minimise=True),
    ]
    if len(violations) > MOST_VIOLATIONS:
        violations[MOST_VIOLATIONS:] = [f"… and {len(violations) - MOST_VIOLATIONS:,} more."]
    return Verdict(valid=not violations, objective=cost, violations=violations)


def _above(value: float, limit: float) -> bool:
    return value > limit and not close(value, limit)


def _slot_faults(problem: Problem, plan: Plan, source: str) -> Iterator[str]:
    sites = {site.id: site for site in problem.sites}
    for name, slots in plan.slots.items():
        if (site := sites.get(name)) is None:
            yield in_plan(source, f"slots: unknown site {quoted(name)}.")
        elif not site.existing_slots <= slots <= site.max_slots:
            yield f"Site {quoted(name)} has {slots} slots, but may have from {site.existing_slots} to {site.max_slots}."
        elif (slots - site.existing_slots) % site.module_slots:
            yield (
                f"Site {quoted(name)} gets {slots - site.existing_slots} new slots, "
                f"but they come in modules of {site.module_slots}."
            )


def _rider_faults(problem: Problem, plan: Plan, source: str) -> Iterator[str]:
    routes = {route.id: route for route in problem.routes}
    sent: dict[tuple[str, int], float] = defaultdict(float)
    swaps: dict[str, list[float]] = defaultdict(lambda: [0.0] * problem.periods)
    for index, entry in enumerate(plan.sent):
        if (route := routes.get(entry.route)) is None:
            yield in_plan(source, f"sent[{index}]: unknown route {quoted(entry.route)}.")
        elif entry.site not in route.sites:
            yield in_plan(source, f"sent[{index}]: site {quoted(entry.site)} is not on route {quoted(entry.route)}.")
        elif not 0 <= entry.period < problem.periods:
            yield in_plan(source, f"sent[{index}]: period {entry.period} is not from 0 to {problem.periods - 1}.")
        elif _above(0, entry.riders):
            yield in_plan(source, f"sent[{index}]: {entry.riders:.10g} riders is below 0.")
        else:
            sent[entry.route, entry.period] += entry.riders
            swaps[entry.site][entry.period] += entry.riders * route.sites[entry.site]

    for (name, period), riders in sent.items():
        if _above(riders, demand := routes[name].demand[period]):
            yield f"Route {quoted(name)} sends {riders:.10g} riders in period {period}, but has {demand:.10g}."
    for site in problem.sites:
        slots = min(plan.slots.get(site.id, site.existing_slots), site.max_slots)
        for period in range(problem.periods if site.id in swaps else 0):
            earlier = range(period - problem.charge_periods, period + 1)
            held = sum(swaps[site.id][at % problem.periods] for at in earlier if at >= 0 or problem.cyclic)
            if _above(held, max(slots, 0)):
                yield f"Site {quoted(site.id)} needs {held:.10g} slots in period {period}, but has {slots}."

    served = sum(map(sum, swaps.values()))
    if _above(problem.min_served, served):
        yield f"The plan serves {served:.10g} riders, but {problem.min_served:.10g} must be served."
    if plan.served is not None and not math.isclose(plan.served, served, rel_tol=1e-5, abs_tol=1e-5):
        yield f"The plan states that it serves {plan.served:.10g} riders, but it serves {served:.10g}."
