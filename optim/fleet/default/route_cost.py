"""What a car's route costs at given prices per step.

The cheapest charging needs no plan. For a price threshold, let the car charge whenever a step is cheaper, and count
what its jobs still lack: that much must be bought above the threshold. Summing over the bands between thresholds gives
the cost. The loops over bands are vectorised.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.common.compiled import Ints
from optim.fleet.default.vector_loops import dot, vectorised
from optim.fleet.instance import TINY, Floats, Instance, Records
from optim.fleet.routes import IMPOSSIBLE, shortfall

BANDS = 32
# The rows of `Tariff.bands`: the widths of the bands below a price of 0 and of those above, and two to work in.
BELOW_ZERO, ABOVE_ZERO, LEVELS, LACKING = range(4)

Singles = NDArray[np.float32]


class Tariff(NamedTuple):
    cheap: Singles  # [step, band]: how many earlier steps are below the band's threshold
    bands: Singles
    empty_penalty: float


def tariff_of(instance: Instance, prices: Floats, count: int = BANDS) -> Tariff:
    """Sort prices into bands. That is exact for up to `count` different ones; beyond, a step is shared between two."""
    edges = np.unique(prices)
    if len(edges) > count:
        # Half of the edges go where most prices are, and half cover their range.
        common = edges[np.linspace(0, len(edges) - 1, count // 2 + 1).astype(int)]
        even = np.linspace(edges[0], edges[-1], count // 2 + 1)[1:-1]
        edges = np.concatenate([common, edges[np.searchsorted(edges, even).clip(max=len(edges) - 1)]])
    edges = np.unique(np.append(edges, 0.0))
    widths, tops = np.diff(edges), edges[1:]
    cheap = np.zeros((len(prices) + 1, count), np.float32)
    cheap[1:, : len(widths)] = ((tops - prices[:, None]) / widths).clip(0, 1).cumsum(axis=0)
    bands = np.zeros((4, count), np.float32)
    bands[BELOW_ZERO, : len(widths)] = np.where(tops <= 0, widths, 0)
    bands[ABOVE_ZERO, : len(widths)] = np.where(tops > 0, widths, 0)
    return Tariff(cheap, bands, float(instance.empty_penalty))


@vectorised
def route_cost(jobs: Records, cars: Records, tariff: Tariff, car: int, route: Ints, length: int) -> float:
    """The cost of the route's cheapest charging, less the penalties that it saves; or `IMPOSSIBLE`."""
    if shortfall(jobs, cars, car, route, length) > TINY:
        return IMPOSSIBLE
    own, cheap = cars[car], tariff.cheap
    below, above = tariff.bands[BELOW_ZERO], tariff.bands[ABOVE_ZERO]
    levels, lacking = tariff.bands[LEVELS], tariff.bands[LACKING]
    rate, battery = np.float32(own.rate), np.float32(own.battery)
    for band in range(len(levels)):
        levels[band] = own.initial
        lacking[band] = 0
    parked = 0  # since this step
    driven = saved = 0.0
    for at in range(length):
        job = jobs[route[at]]
        taken, reserve = np.float32(job.energy * own.consumption), np.float32(job.reserve)
        since, until = cheap[parked], cheap[job.start]
        for band in range(len(levels)):
            level = levels[band] + rate * (until[band] - since[band])
            level = (level if level < battery else battery) - taken
            kept = level if level > reserve else reserve
            lacking[band] += kept - level
            levels[band] = kept
        parked = job.end
        driven += job.energy * own.consumption
        saved += job.penalty

    since, until = cheap[parked], cheap[len(cheap) - 1]
    balance = np.float32(driven - own.initial)
    for band in range(len(levels)):
        level = levels[band] + rate * (until[band] - since[band])
        levels[band] = (level if level < battery else battery) + balance - lacking[band]  # now what was charged
    return dot(above, lacking) - dot(below, levels) + tariff.empty_penalty * driven - saved
