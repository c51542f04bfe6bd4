"""The published large neighbourhood search (Limmer, Varga and Raidl 2023), which repairs with the MILP."""

from dataclasses import replace

import numpy as np

from optim.common.result import StopReason
from optim.fleet.charging import Charging
from optim.fleet.instance import NOBODY, Records
from optim.fleet.milp import Index, compact
from optim.fleet.routes import empty_routes, first_fit
from optim.linear.program import Options

REPAIR_SECONDS = 20.0
RELATEDNESS_POWER = 5
# The published search ends only with its time. This one also ends after so many idle repairs for each booking.
IDLE_REPAIRS_PER_JOB = 10


def construct(charging: Charging) -> None:
    """Bookings by falling energy per step, each on the first car that can take it."""
    instance, assignment = charging.instance, charging.instance.locked_only()
    order = np.lexsort((instance.jobs.booking, -instance.jobs.energy / (instance.jobs.end - instance.jobs.start)))
    first_fit(instance.jobs, instance.cars, empty_routes(instance, 1), order, assignment)
    charging.settle(charging.relaxed(assignment))


def release(operator: str, jobs: Records, served: Index, count: int, random: np.random.Generator) -> list[int]:
    drawn: list[int] = []
    while len(drawn) < count and len(served):
        choices = served
        if drawn and operator == "rel":
            like, others = jobs[drawn[random.integers(len(drawn))]], jobs[served]
            distance = abs(others.start - like.start) + abs(others.end - like.end) + abs(others.energy - like.energy)
            rank = round(random.random() ** RELATEDNESS_POWER * (len(served) - 1))
            choices = served[np.argsort(distance, kind="stable")[rank : rank + 1]]
        elif drawn and operator == "no":
            last = jobs[drawn[-1]]
            apart = (jobs.end[served] <= last.start) | (jobs.start[served] >= last.end)
            choices = served[apart] if apart.any() else served
        drawn.append(int(random.choice(choices)))
        served = served[served != drawn[-1]]
    return drawn


def solve_lns(charging: Charging, options: Options, *, operator: str, released: int | None = None) -> StopReason:
    """As published, a repair releases as many bookings as there are cars."""
    instance, monitor, random = charging.instance, charging.monitor, np.random.default_rng(options.seed)
    released = released or len(instance.cars)
    construct(charging)
    idle = 0
    while monitor.remaining > 0:
        if idle > IDLE_REPAIRS_PER_JOB * len(instance.jobs):
            return "no more gains"
        fixed = charging.incumbent.assignment.copy()
        served = np.flatnonzero((fixed >= 0) & (instance.jobs.lock < 0))
        fixed[release(operator, instance.jobs, served, released, random)] = NOBODY
        form, batteries = compact(instance, fixed, cumulative=False)
        start = form.start_from(charging.incumbent, batteries.charged)
        repair = form.model.minimise(monitor.part(REPAIR_SECONDS), replace(options, start=start, plan_only=True))
        gained = repair.values is not None and charging.offer(form.schedule_of(repair.values, charging))
        idle = 0 if gained else idle + 1
        if len(served) <= released:  # nothing was fixed, so the repair was the whole problem
            monitor.record(bound=repair.bound)
            if repair.stopped == "proved":
                return "proved"
    return monitor.cut_short
