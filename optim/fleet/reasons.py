"""Why a booking was left, and why the locked bookings cannot all be served."""

from collections.abc import Iterator

import numpy as np

from optim.common.monitor import Monitor
from optim.common.wording import amount, counted, listed
from optim.errors import quoted
from optim.fleet.charging import NEGLIGIBLE_KWH, Schedule
from optim.fleet.incumbent import Incumbent
from optim.fleet.instance import TINY, Instance
from optim.fleet.plan import Unserved
from optim.fleet.routes import empty_routes, load, nearest_miss


def explain_unserved(incumbent: Incumbent, monitor: Monitor) -> dict[str, Unserved]:
    """Say why each unserved booking was left. While `monitor` lasts, one that fits a car is tried there."""
    instance, problem, assignment = incumbent.instance, incumbent.instance.problem, incumbent.schedule.assignment
    features = np.array(instance.cars.features)
    ranges = (instance.cars.battery - problem.reserve_kwh) / instance.cars.consumption
    needs, indices = np.array(instance.jobs.needs), np.array(instance.jobs.booking)
    reasons = {}
    routes = empty_routes(instance, spare_rows=1)
    load(routes, assignment)
    for job in sorted(np.flatnonzero(assignment < 0).tolist(), key=lambda job: indices[job]):
        booking = problem.bookings[indices[job]]
        equipped = needs[job] & ~features == 0
        car, lacking = nearest_miss(instance.jobs, instance.cars, routes, job)
        if not equipped.any():
            why = Unserved(cause="features", reason=f"No car has all it needs: {listed(booking.needs)}.")
        elif (most := ranges[equipped].max()) < booking.energy_kwh - TINY:
            reason = (
                f"It needs {amount(booking.energy_kwh)} kWh, and no suitable car can give more than {amount(most)}."
            )
            why = Unserved(cause="battery", reason=reason)
        elif car < 0:
            between = ", away or in its turnaround" if problem.turnaround_steps else " or away"
            why = Unserved(cause="busy", reason=f"Every suitable car is booked{between} for part of its time.")
        elif lacking > TINY:
            reason = f"No free car can be charged enough. The closest, {problem.vehicles[car].id}, "
            why = Unserved(cause="charge", reason=f"{reason}would lack {amount(lacking)} kWh.")
        else:
            why = _though_it_fits(incumbent, job, car, tried=monitor.remaining > 0)
        reasons[booking.id] = why
    return reasons


def _though_it_fits(incumbent: Incumbent, job: int, car: int, *, tried: bool) -> Unserved:
    charging, best = incumbent.charging, incumbent.schedule
    name = incumbent.instance.problem.vehicles[car].id
    if not tried:
        doubt = "the site can charge it" if incumbent.instance.limited else "that would pay"
        return Unserved(cause="search", reason=f"{name} is free, but the search ended without showing that {doubt}.")
    assignment = best.assignment.copy()
    assignment[job] = car
    trial = charging.rounded(charging.relaxed(assignment))
    if not trial.feasible:
        limit = _limits(incumbent.instance)
        return Unserved(
            cause="site", reason=f"{name} is free, but {limit} would leave {amount(trial.short.sum())} kWh short."
        )
    if not incumbent.is_beaten_by(trial):
        extra = max(0.0, round(trial.cost - best.cost, 6))
        than = f"{amount(extra)} more than" if extra else "as much as"
        return Unserved(cause="cost", reason=f"{name} is free, but serving it would cost {than} its penalty.")
    return Unserved(cause="search", reason=f"{name} could take it. The search ended before it tried that.")


def _limits(instance: Instance) -> str:
    limits = []
    if instance.problem.grid_kw is not None:
        limits.append("the grid limit")
    if instance.few_chargers:
        limits.append("the number of chargers")
    return " and ".join(limits) or "the site"


def lock_faults(instance: Instance) -> Iterator[str]:
    """Say which locks cannot be kept, however much the site could give."""
    problem, time_grid = instance.problem, instance.problem.time_grid
    latest: dict[int, tuple[str, int, int, float]] = {}
    cars = instance.cars.tolist()
    for start, end, ready, car, energy, reserve, _, needs, index in instance.jobs[instance.jobs.lock >= 0].tolist():
        (initial, battery, rate, consumption, features), owner = cars[car], quoted(problem.vehicles[car].id)
        name = f"the locked booking {quoted(problem.bookings[index].id)}" if index >= 0 else "its time away"
        before, back, free_at, level = latest.get(car, ("", 0, 0, initial))
        level = min(battery, level + rate * max(0, start - back)) - energy * consumption
        if needs & ~features:
            missing = sorted(set(problem.bookings[index].needs) - set(problem.vehicles[car].features))
            yield f"Vehicle {owner} lacks {listed(missing)} for {name}. Unlock it, or choose another vehicle."
        when = time_grid.own_labels(problem.bookings[index])[0] if index >= 0 else time_grid.label(start)
        if start < free_at:
            late = amount((free_at - start) * problem.step_minutes)
            yield f"After {before}, vehicle {owner} is ready {late} minutes late for {name} at {when}."
        if level < reserve - TINY:
            yield (
                f"Vehicle {owner} is {amount(reserve - level)} kWh short for {name} at {when}, "
                "even if it charges whenever it is parked."
            )
        if ready > free_at:
            latest[car] = (name, end, ready, max(level, reserve))


def site_faults(instance: Instance, schedule: Schedule, *, about: str) -> Iterator[str]:
    """Say what the site's limits keep from the locked bookings. `about` qualifies the amount, like "up to "."""
    short = np.flatnonzero(schedule.short > NEGLIGIBLE_KWH / len(schedule.short))
    total = f"{about}{amount(schedule.short.sum())} kWh"
    yield f"Because of {_limits(instance)}, the locked bookings are {total} short. Allow more, or unlock some."
    bookings = instance.problem.bookings
    names = [
        f"{quoted(bookings[instance.jobs.booking[j]].id)} ({amount(schedule.short[j])} kWh)" for j in short.tolist()
    ]
    yield f"The shortfall could fall on {counted(len(names), 'booking')}: {listed(names, 10)}."
