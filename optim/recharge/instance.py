"""A problem as arrays, for the solvers. Rates are in rising order, and power is in whole watts."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.recharge.problem import Problem

Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# A schedule has a row of these for each vehicle.
FIELDS = 4
FACILITY, RATE, START, LENGTH = range(FIELDS)
REJECTED = -1
# A duration this close to a whole number of steps is that number.
ROUNDING = 1e-9


class Instance(NamedTuple):
    arrives: Longs
    frees: Longs  # its spot: the end of the stay and of the changeover
    first: Longs  # the window in which it can charge
    last: Longs
    shortest: Longs  # by vehicle and rate; above `longest` where the rate is of no use
    longest: Longs
    share: Floats  # of its battery that one step fills, by vehicle and rate
    need: Floats  # its least energy, in watts times steps
    plugged: Longs  # 1 if it holds a charger for the whole stay
    required: Mask
    accepts: Mask  # by vehicle and facility
    spots: Longs
    chargers: Longs
    power: Longs
    quotas: Longs  # by facility and rate; 0 where the facility cannot give the rate
    watts: Longs
    changeover: int
    steps: int


def instance_of(problem: Problem) -> Instance:
    """Turn a problem into arrays."""
    vehicles, facilities = problem.vehicles, problem.facilities
    order = np.argsort(problem.rates_kw)
    rates = np.array(problem.rates_kw, dtype=float)[order]
    step_kwh = rates * problem.step_minutes / 60
    least, most = np.array([v.min_kwh for v in vehicles]), np.array([v.max_kwh for v in vehicles])
    windows = _longs([(v.kept.start, v.kept.end) if v.kept else v.window for v in vehicles]).reshape(-1, 2)
    first, last = windows[:, 0].copy(), windows[:, 1].copy()
    shortest = _longs(np.ceil(least[:, None] / step_kwh - ROUNDING).clip(min=1))
    longest = np.minimum(_longs(np.ceil(most[:, None] / step_kwh - ROUNDING).clip(min=1)), (last - first)[:, None])

    position = {facility.id: index for index, facility in enumerate(facilities)}
    accepts = np.ones((len(vehicles), len(facilities)), dtype=bool)
    for index, vehicle in enumerate(vehicles):
        if names := [vehicle.kept.facility] if vehicle.kept else vehicle.facilities:
            accepts[index] = False
            accepts[index, [position[name] for name in names]] = True
        if vehicle.max_kw:
            longest[index, rates > vehicle.max_kw] = 0
        if vehicle.kept:
            shortest[index] = vehicle.kept.end - vehicle.kept.start
            longest[index] = np.where(rates == vehicle.kept.rate_kw, shortest[index], 0)

    watts = _longs(np.round(rates * 1000))
    spots, chargers = _longs([f.spots for f in facilities]), _longs([f.chargers for f in facilities])
    power = _longs([f.power_kw * 1000 + 1e-6 for f in facilities])
    quotas = _longs([[len(vehicles) if q is None else q for q in problem.quotas_at(f)] for f in facilities])[:, order]
    offered = (watts <= power[:, None]) & (np.minimum(spots, chargers) > 0)[:, None]
    frees = _longs([v.end + problem.changeover_steps for v in vehicles])
    return Instance(
        arrives=_longs([v.start for v in vehicles]),
        frees=frees,
        first=first,
        last=last,
        shortest=shortest,
        longest=longest,
        share=step_kwh / most[:, None],
        need=least * 60_000 / problem.step_minutes,
        plugged=_longs([v.stays_plugged for v in vehicles]),
        required=np.array([v.required for v in vehicles], dtype=bool),
        accepts=accepts,
        spots=spots,
        chargers=chargers,
        power=power,
        quotas=_longs(np.where(offered, quotas.clip(max=len(vehicles)), 0)),
        watts=watts,
        changeover=problem.changeover_steps,
        steps=int(frees.max(initial=1)),
    )


def _longs(values: Any) -> Longs:
    return np.ascontiguousarray(values, dtype=np.int64)


def empty_schedule(instance: Instance) -> Longs:
    """The schedule that rejects every vehicle."""
    schedule = np.zeros((len(instance.arrives), FIELDS), dtype=np.int64)
    schedule[:, FACILITY] = REJECTED
    return schedule


def profits(instance: Instance, schedule: Longs) -> Floats:
    """The share of its wish that each vehicle gets."""
    filled = instance.share[np.arange(len(schedule)), schedule[:, RATE]] * schedule[:, LENGTH]
    return np.where(schedule[:, FACILITY] == REJECTED, 0.0, filled.clip(max=1))


def broken_promises(instance: Instance, schedule: Longs) -> Longs:
    """The confirmed vehicles that the schedule leaves out."""
    return np.flatnonzero(instance.required & (schedule[:, FACILITY] == REJECTED))


def solo_profits(instance: Instance) -> Floats:
    """What each vehicle would get if it were alone. Their sum is a bound."""
    usable = (instance.accepts @ (instance.quotas > 0)) & (instance.shortest <= instance.longest)
    return np.where(usable, (instance.share * instance.longest).clip(max=1), 0.0).max(axis=1)
