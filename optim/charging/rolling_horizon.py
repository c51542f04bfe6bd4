"""The rolling horizon: a car is unknown until it arrives, and each plan starts from the states really reached."""

from collections.abc import Callable

import numpy as np

from optim.charging.curves import Vector
from optim.charging.instance import Car, Instance
from optim.common.monitor import Monitor

Replan = Callable[[Instance, Monitor], Vector | None]

# Most plans end early, so each may take several times its even share of the time left, up to a share of all of it.
EVEN_SHARES, MOST_SHARE = 4, 0.5
# In kWh: a car with less room than this is full.
LEAST_ROOM = 1e-8


def roll(instance: Instance, replan: Replan, monitor: Monitor, *, every: int | None = None) -> Vector:
    """What the cars really draw, with a new plan at each arrival and, if given, every so many steps."""
    schedule = np.zeros(len(instance.steps))
    moments = {car.start for car in instance.cars}
    if every:
        moments.update(range(0, len(instance.prices), every))
    for done, now in enumerate(sorted(moments)):
        cars, rests = _reopen(instance, schedule, now)
        if not cars:
            continue
        end = now + max(car.end for car in cars)
        known = Instance(instance.prices[now:end], instance.limits[now:end], cars)
        seconds = min(MOST_SHARE * monitor.remaining, EVEN_SHARES * monitor.remaining / (len(moments) - done))
        planning = monitor.part(seconds)
        planned = replan(known, planning) if planning.remaining > 0 else None
        drawn = known.most_urgent_first() if planned is None else known.followed(planned)
        for rest, (_, own) in zip(rests, known.each(), strict=True):
            schedule[rest] = drawn[own]
    return schedule


def _reopen(instance: Instance, schedule: Vector, now: int) -> tuple[list[Car], list[slice]]:
    """Clear the schedule from `now` on. Returns the cars that are there and have room, and their entries to come."""
    cars, rests = [], []
    for car, own in instance.each():
        if not car.start <= now < car.end:
            continue
        rest = slice(own.start + now - car.start, own.stop)
        schedule[rest] = 0
        drawn = float(schedule[own].sum())
        if car.top - drawn > LEAST_ROOM:
            cars.append(car.later(now, drawn))
            rests.append(rest)
    return cars, rests
