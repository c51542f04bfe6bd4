"""Facilities pooled into fewer, larger ones. That relaxes the problem, and rids it of its symmetry."""

from typing import NamedTuple

import numpy as np

from optim.recharge.columns import spread
from optim.recharge.instance import Floats, Instance, Longs, Mask

MOST_MIXES = 20_000


class Pools(NamedTuple):
    of_facility: Longs
    accepts: Mask  # by vehicle and pool
    spots: Floats
    chargers: Floats
    quotas: Floats  # by pool and rate
    weights: Floats  # by power row and rate: what a charging vehicle counts for
    limits: Floats  # by pool and power row


def alike(instance: Instance) -> Longs:
    """A number for each facility, shared by those that neither their limits nor any driver tells apart."""
    limits = np.column_stack([instance.spots, instance.chargers, instance.power, instance.quotas])
    numbers: dict[bytes, int] = {}
    keys = (row.tobytes() + drivers.tobytes() for row, drivers in zip(limits, instance.accepts.T, strict=True))
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def pooled(instance: Instance, of_facility: Longs) -> Pools:
    """Add up the limits of each pool's facilities.

    Besides the power limit, there are rows that round it: 30 kW hold one vehicle at 24 kW, not one and a quarter.
    """
    watts = instance.watts
    rounded_down = [watts // unit for unit in watts]
    rounded_up = [(watts + unit - 1) // unit for unit in watts]
    rows = np.array([watts, *rounded_down, *rounded_up])
    rows = np.unique(rows // np.gcd.reduce(rows, axis=1)[:, None], axis=0)
    most = np.array([_most(instance, facility, rows) for facility in range(len(of_facility))])
    member = of_facility[:, None] == np.arange(of_facility.max() + 1)
    total = member.T.astype(float)
    scale = rows.max(axis=1)
    return Pools(
        of_facility=of_facility,
        accepts=instance.accepts @ member,
        spots=total @ instance.spots,
        chargers=total @ instance.chargers,
        quotas=total @ instance.quotas,
        weights=rows / scale[:, None],
        limits=total @ most / scale,
    )


def _most(instance: Instance, facility: int, rows: Longs) -> Longs:
    """The most that each row can add up to, over every mix of rates that the facility can give at one time."""
    watts, power = instance.watts, int(instance.power[facility])
    count = min(instance.spots[facility], instance.chargers[facility])
    mixes = np.zeros((1, len(watts)), dtype=np.int64)
    for rate in reversed(range(len(watts))):
        fitting = np.minimum(count - mixes.sum(axis=1), (power - mixes @ watts) // watts[rate])
        fitting = fitting.clip(max=instance.quotas[facility, rate])
        if rate == 0:
            mixes[:, 0] = fitting
        elif fitting.sum() > MOST_MIXES:
            return np.minimum(count * rows.max(axis=1), (rows * power // watts).max(axis=1))
        else:
            origin, number = spread(fitting + 1)
            mixes = mixes[origin]
            mixes[:, rate] = number
    return (mixes @ rows.T).max(axis=0)
