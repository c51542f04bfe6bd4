"""The rolling horizon: a car is unknown until it arrives, and each plan starts from the states really reached."""

from collections.abc import Callable

import numpy as np

from optim.charging.curves import Vector
from optim.charging.default.search import cheapen, fill_all
from optim.charging.fair_shares import share_out
from optim.charging.instance import Instance
from optim.charging.published.lin import solve_hull
from optim.common.monitor import Monitor
from optim.linear.program import Options

REPLAN_MINUTES = 10

Planner = Callable[[Instance, Monitor, Options], Vector | None]


def on_the_hull(instance: Instance, monitor: Monitor, options: Options) -> Vector | None:
    """A car that fell behind may be past filling, so lack has a price, far above that of energy."""
    penalty = 100 * float(np.abs(instance.prices).max()) or 1.0
    return solve_hull(instance, monitor, cuts=True, short_penalty=penalty).schedule


def on_the_curves(instance: Instance, monitor: Monitor, options: Options) -> Vector | None:
    instance = instance.needing(np.minimum(instance.needs, instance.within_reach()))
    start = fill_all(instance, monitor.part(monitor.remaining / 2), options).schedule
    if start is None:
        return share_out(instance, monitor, np.random.default_rng(options.seed))
    return cheapen(instance, start, monitor, options, prove=False).schedule


def roll(instance: Instance, planner: Planner, every: int | None, monitor: Monitor, options: Options) -> Vector:
    """What the cars really draw, with a new plan at each arrival and, if given, every so many steps."""
    steps, schedule = len(instance.prices), np.zeros(len(instance.steps))
    moments = sorted({car.start for car in instance.cars} | set(range(0, steps, every) if every else ()))
    for number, now in enumerate(moments):
        present = []
        for car, own in instance.each():
            if car.start <= now < car.end:
                rest = slice(own.start + now - car.start, own.stop)
                schedule[rest] = 0
                if car.top - (drawn := float(schedule[own].sum())) > 1e-8:
                    present.append((car.later(now, drawn), rest))
        if not present:
            continue
        end = now + max(car.end for car, _ in present)
        view = Instance(instance.prices[now:end], instance.limits[now:end], [car for car, _ in present])
        part = monitor.part(min(monitor.remaining / 2, 4 * monitor.remaining / (len(moments) - number)))
        planned = planner(view, part, options) if part.remaining > 0 else None
        drawn_now = view.most_urgent_first() if planned is None else view.followed(planned)
        for (_, rest), (_, own) in zip(present, view.each(), strict=True):
            schedule[rest] = drawn_now[own]
    return schedule
