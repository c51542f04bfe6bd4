"""The rolling horizon: a car is unknown until it arrives, and each plan starts from the states really reached."""

from collections.abc import Callable

import numpy as np

from optim.charging.curves import Vector
from optim.charging.fair import share_out
from optim.charging.hull import solve_hull
from optim.charging.search import cheapen, fill_all
from optim.charging.station import Station
from optim.linear.program import Options
from optim.watch import Watch

REPLAN_MINUTES = 10

Planner = Callable[[Station, Watch, Options], Vector | None]


def on_the_hull(station: Station, watch: Watch, options: Options) -> Vector | None:
    """A car that fell behind may be past filling, so lack has a price, far above that of energy."""
    penalty = 100 * float(np.abs(station.prices).max()) or 1.0
    return solve_hull(station, watch, cuts=True, short_penalty=penalty).schedule


def on_the_curves(station: Station, watch: Watch, options: Options) -> Vector | None:
    station = station.needing(np.minimum(station.needs, station.within_reach()))
    start = fill_all(station, watch.part(watch.remaining / 2), options).schedule
    if start is None:
        return share_out(station, watch, np.random.default_rng(options.seed))
    return cheapen(station, start, watch, options, prove=False).schedule


def roll(station: Station, planner: Planner, every: int | None, watch: Watch, options: Options) -> Vector:
    """What the cars really draw, with a new plan at each arrival and, if given, every so many steps."""
    steps, schedule = len(station.prices), np.zeros(len(station.steps))
    moments = sorted({car.start for car in station.cars} | set(range(0, steps, every) if every else ()))
    for number, now in enumerate(moments):
        present = []
        for car, own in station.each():
            if car.start <= now < car.end:
                rest = slice(own.start + now - car.start, own.stop)
                schedule[rest] = 0
                if car.top - (drawn := float(schedule[own].sum())) > 1e-8:
                    present.append((car.later(now, drawn), rest))
        if not present:
            continue
        end = now + max(car.end for car, _ in present)
        view = Station(station.prices[now:end], station.limits[now:end], [car for car, _ in present])
        part = watch.part(min(watch.remaining / 2, 4 * watch.remaining / (len(moments) - number)))
        planned = planner(view, part, options) if part.remaining > 0 else None
        drawn_now = view.most_urgent_first() if planned is None else view.followed(planned)
        for (_, rest), (_, own) in zip(present, view.each(), strict=True):
            schedule[rest] = drawn_now[own]
    return schedule
