"""Cost against riders served."""

import math
from dataclasses import dataclass, replace

import numpy as np

from optim.common.monitor import Monitor
from optim.common.solve_options import check_options
from optim.errors import InputError
from optim.swapping.default.feasibility import find_feasible
from optim.swapping.default.search import Search
from optim.swapping.design import nothing_new
from optim.swapping.greedy import repair_greedily
from optim.swapping.instance import Instance, unpack
from optim.swapping.problem import Problem
from optim.swapping.solve import compile_kernels

MOST_POINTS = 100
# Finding the most riders that can be served gets this share of the time.
MOST_SERVED_SHARE = 0.1
# A step of the demand this close to the most that can be served is the same point.
SAME_POINT = 1e-6
# A rough point gets only a loose relaxation and one short dive, each for a share of the time that it has left.
ROUGH_RELAXATION_SHARE = 0.6
ROUGH_TOLERANCE = 3e-4
ROUGH_DIVE_SHARE = 0.8
ROUGH_DIVE_STEPS = 150
# A report needs all its points, so their greedy starts may run on to this many times the limit.
ROUGH_OVERRUN = 3


@dataclass(frozen=True)
class CurvePoint:
    """A plan that serves this many riders at this cost was found, and none costs less than the bound."""

    served: float
    share: float  # of all who need a swap
    cost: float
    bound: float
    stations: int
    slots: int


def curve(
    problem: Problem, *, points: int = 10, seconds: float = 60, seed: int = 0, rough: bool = False
) -> list[CurvePoint]:
    """Find the cost at equal steps of the demand, and at the most that can be served. `rough` forgoes small gains."""
    check_options(["default"], "default", seconds, seed, 1)
    if not 1 <= points <= MOST_POINTS:
        raise InputError(f"points: should be from 1 to {MOST_POINTS}, not {points}.")
    compile_kernels()
    overtime = Monitor(ROUGH_OVERRUN * seconds if rough else seconds, minimise=True)
    monitor = overtime.part(seconds)
    found = []
    with monitor.catching_interrupt():
        instance, _ = unpack(problem).merged()
        fullest = find_feasible(instance, math.inf, monitor.part(MOST_SERVED_SHARE * seconds)).design
        targets = _targets(instance, points, fullest.served)
        # Each search starts from the design and the prices of the one before.
        start = nothing_new(instance)
        previous = None
        for index, target in enumerate(targets):
            part = monitor.part(monitor.remaining / (len(targets) - index))
            start = repair_greedily(instance, start, target, overtime)
            if not start.reaches(target):
                if rough and overtime.remaining <= 0:
                    break
                start = fullest
            search = Search(instance, target, start, part, seed)
            if previous:
                search.root.point = previous.root.point
                search.root.primal_weight = previous.root.primal_weight
            if rough:
                search.relax(ROUGH_RELAXATION_SHARE * part.remaining, ROUGH_TOLERANCE)
                search.first_dive(ROUGH_DIVE_SHARE * part.remaining, ROUGH_DIVE_STEPS)
            else:
                search.run()
            found.append(_point(search))
            if monitor.interrupted:
                break
            start = search.incumbent
            previous = search
    return _rising(found)


def _targets(instance: Instance, points: int, most_served: float) -> list[float]:
    if most_served <= 0:
        return []
    demand = float(instance.demand.sum())
    steps = [demand * step / points for step in range(1, points + 1)]
    return [target for target in steps if target < most_served * (1 - SAME_POINT)] + [most_served]


def _point(search: Search) -> CurvePoint:
    slots = search.instance.slots(search.incumbent.modules)
    return CurvePoint(
        served=search.target,
        share=search.target / float(search.instance.demand.sum()),
        cost=search.incumbent.cost,
        bound=search.monitor.bound or 0.0,
        stations=int(np.count_nonzero(slots)),
        slots=int(slots.sum()),
    )


def _rising(points: list[CurvePoint]) -> list[CurvePoint]:
    """A plan for more riders serves fewer too, and a bound for fewer holds for more."""
    rising = []
    for index, point in enumerate(points):
        best = min(points[index:], key=lambda other: other.cost)
        bound = max(other.bound for other in points[: index + 1])
        rising.append(replace(best, served=point.served, share=point.share, bound=bound))
    return rising
