"""Checking a plan by simulating it. It shares nothing with the solvers."""

from collections import Counter
from collections.abc import Iterable

from optim.buses.check.replay import Day, Replay, time_text
from optim.buses.plan import Plan
from optim.buses.problem import Problem
from optim.common.check_claims import in_plan, misstatements
from optim.common.result import Verdict
from optim.common.wording import amount, counted
from optim.errors import quoted

MOST_VIOLATIONS = 200


class BusVerdict(Verdict):
    warnings: list[str]


def chargers_in_use(days: Iterable[Day]) -> dict[str, Counter[int]]:
    """Count the fast chargers that buses hold, by site and minute."""
    in_use: dict[str, Counter[int]] = {}
    for site, start, end in (hold for day in days for hold in day.held):
        in_use.setdefault(site, Counter()).update(range(start, end))
    return in_use


def check(problem: Problem, plan: Plan, source: str = "") -> BusVerdict:
    """Recompute a plan's cost, and find every rule that it breaks."""
    if not plan.found:
        return BusVerdict(valid=False, objective=None, violations=[f"The plan is {plan.status}."], warnings=[])
    replay = Replay(problem)
    violations: list[str] = []
    warnings: list[str] = []
    served = Counter(step.trip for block in plan.blocks for step in block if step.type == "trip")
    for trip in problem.trips:
        if served[trip.id] != 1:
            violations.append(f"Trip {quoted(trip.id)} is served {counted(served[trip.id], 'time')}, and not once.")

    days = []
    for bus, block in enumerate(plan.blocks, start=1):
        day = replay.day(block)
        days.append(Day(held=day.held))
        violations += [f"Bus {bus}: {fault}." for fault in day.faults]
        if day.unfilled_kwh:
            lack = f"Bus {bus} cannot refill overnight: it lacks {amount(day.unfilled_kwh)} kWh the next morning."
            (violations if problem.refill_overnight else warnings).append(lack)

    objective = problem.bus_cost * sum(map(bool, plan.blocks))
    for name, count in plan.chargers.items():
        if (site := replay.sites.get(name)) is None:
            violations.append(in_plan(source, f"The plan builds chargers at the unknown site {quoted(name)}."))
            continue
        objective += site.cost * count
        if site.max_count is not None and count > site.max_count:
            violations.append(f"Site {quoted(name)} gets {counted(count, 'charger')}, but holds {site.max_count}.")
    for name, in_use in chargers_in_use(days).items():
        for minute, count in in_use.most_common(1):
            if count > (built := plan.chargers.get(name, 0)):
                violations.append(
                    f"Site {quoted(name)} has {counted(built, 'charger')}, but needs {count} at {time_text(minute)}."
                )
    violations += misstatements(plan, objective, minimise=True)
    if len(violations) > MOST_VIOLATIONS:
        violations[MOST_VIOLATIONS:] = [f"… and {len(violations) - MOST_VIOLATIONS:,} more."]
    return BusVerdict(valid=not violations, objective=round(objective, 9), violations=violations, warnings=warnings)
