"""Cost against riders served."""

import math
from dataclasses import dataclass, replace

import numpy as np

from optim.common.monitor import Monitor
from optim.common.solve_options import check_options
from optim.errors import InputError
from optim.swapping.default.feasibility import reach
from optim.swapping.default.search import Search
from optim.swapping.design import place
from optim.swapping.greedy import topped_up
from optim.swapping.instance import unpack
from optim.swapping.problem import Problem
from optim.swapping.solve import compile_kernels

MOST_POINTS = 100
OVERRUN = 3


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
    problem: Problem, *, points: int = 10, seconds: float = 60, seed: int = 0, quick: bool = False
) -> list[CurvePoint]:
    """At equal steps of the demand, and at the most that can be served. `quick` does without the small gains."""
    check_options(["default"], "default", seconds, seed, 1)
    if not 1 <= points <= MOST_POINTS:
        raise InputError(f"points: should be from 1 to {MOST_POINTS}, not {points}.")
    compile_kernels()
    # A report needs all its points, so the greedy start of each may run over.
    patient, found = Monitor(seconds * (OVERRUN if quick else 1), minimise=True), []
    monitor = patient.part(seconds)
    with monitor.catching_interrupt():
        instance, _ = unpack(problem).merged()
        demand = float(instance.demand.sum())
        full = reach(instance, math.inf, monitor.part(seconds / 10)).design
        steps = [demand * step / points for step in range(1, points + 1)]
        targets = [*(target for target in steps if target < full.served * (1 - 1e-6)), full.served] * (full.served > 0)
        start, last = place(instance, 0 * instance.most_modules), None
        for index, target in enumerate(targets):
            part = monitor.part(monitor.remaining / (len(targets) - index))
            start = topped_up(instance, start, target, patient)
            if quick and patient.remaining <= 0 and not start.reaches(target):
                break
            search = Search(instance, target, start if start.reaches(target) else full, part, seed)
            if last:
                search.root.point, search.root.pace = last.root.point, last.root.pace
            if quick:
                search.relax(0.6 * part.remaining, 3e-4)
                search.first_draft(0.8 * part.remaining, 150)
            else:
                search.run()
            start, last, slots = search.best, search, instance.slots(search.best.modules)
            stations = int(np.count_nonzero(slots))
            found.append(CurvePoint(target, target / demand, start.cost, part.bound or 0.0, stations, int(slots.sum())))
            if monitor.interrupted:
                break
    return _rising(found)


def _rising(points: list[CurvePoint]) -> list[CurvePoint]:
    """A plan for more riders serves fewer too, and a bound for fewer holds for more."""
    rising = []
    for index, point in enumerate(points):
        best = min(points[index:], key=lambda other: other.cost)
        bound = max(other.bound for other in points[: index + 1])
        rising.append(replace(best, served=point.served, share=point.share, bound=bound))
    return rising
