"""The published large neighbourhood search (Limmer, Varga and Raidl 2023), which repairs with the MILP."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optim.common.result import StopReason
from optim.fleet.incumbent import Incumbent
from optim.fleet.instance import NOBODY, Records
from optim.fleet.milp import Index, compact
from optim.fleet.published.construction import construct
from optim.linear.program import Options

REPAIR_SECONDS = 20.0
RELATEDNESS_POWER = 5
# The published search ends only with its time. This one also ends after so many idle repairs for each booking.
IDLE_REPAIRS_PER_JOB = 10

# Of the jobs still served, those that may be released next, given the ones released so far.
Operator = Callable[[Records, Index, list[int], np.random.Generator], Index]


def solve_lns(incumbent: Incumbent, options: Options, *, operator: str, released: int | None = None) -> StopReason:
    """Release some bookings and repair, again and again. As published, it releases as many as there are cars."""
    instance, monitor = incumbent.instance, incumbent.monitor
    random = np.random.default_rng(options.seed)
    released = released or len(instance.cars)
    construct(incumbent)
    idle = 0
    while monitor.remaining > 0:
        if idle > IDLE_REPAIRS_PER_JOB * len(instance.jobs):
            return "no more gains"
        fixed = incumbent.schedule.assignment.copy()
        served = np.flatnonzero((fixed >= 0) & (instance.jobs.lock < 0))
        fixed[release(operator, instance.jobs, served, released, random)] = NOBODY
        form, batteries = compact(instance, fixed, cumulative=False)
        start = form.start_from(incumbent.schedule, batteries.charged)
        repair = form.model.minimise(monitor.part(REPAIR_SECONDS), replace(options, start=start, plan_only=True))
        gained = repair.values is not None and incumbent.offer(form.schedule_of(repair.values, incumbent.charging))
        idle = 0 if gained else idle + 1
        if len(served) <= released:  # nothing was fixed, so the repair was the whole problem
            monitor.record(bound=repair.bound)
            if repair.stopped == "proved":
                return "proved"
    return monitor.cut_short


def release(operator: str, jobs: Records, served: Index, count: int, random: np.random.Generator) -> list[int]:
    """Draw the jobs to release: the first from all that are served, and the others as the operator allows."""
    drawn: list[int] = []
    while len(drawn) < count and len(served):
        choices = OPERATORS[operator](jobs, served, drawn, random) if drawn else served
        drawn.append(int(random.choice(choices)))
        served = served[served != drawn[-1]]
    return drawn


def _related(jobs: Records, served: Index, drawn: list[int], random: np.random.Generator) -> Index:
    """One job, and most likely the nearest in time and energy to one of those drawn."""
    like = jobs[drawn[random.integers(len(drawn))]]
    others = jobs[served]
    distance = abs(others.start - like.start) + abs(others.end - like.end) + abs(others.energy - like.energy)
    rank = round(random.random() ** RELATEDNESS_POWER * (len(served) - 1))
    return served[np.argsort(distance, kind="stable")[rank : rank + 1]]


def _any(jobs: Records, served: Index, drawn: list[int], random: np.random.Generator) -> Index:
    return served


def _not_overlapping(jobs: Records, served: Index, drawn: list[int], random: np.random.Generator) -> Index:
    last = jobs[drawn[-1]]
    apart = (jobs.end[served] <= last.start) | (jobs.start[served] >= last.end)
    return served[apart] if apart.any() else served


OPERATORS: dict[str, Operator] = {"rel": _related, "rand": _any, "no": _not_overlapping}
