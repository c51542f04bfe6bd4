"""The published methods (Jatschka 2022, chapter 3), with HiGHS as their solver."""

import numpy as np

from optim.common.monitor import Monitor
from optim.linear.program import Options
from optim.swapping.default.neighbourhoods import Draft
from optim.swapping.design import Design, place
from optim.swapping.greedy import Builder
from optim.swapping.instance import Indices, Instance
from optim.swapping.milp import Outcome, Whole, cheapest

WHOLE: dict[str, Whole] = {"milp": "all", "rmh": "stations", "lp": "nothing"}
SIZES = (4, 14, 20)
NEIGHBOURS = 4
PATIENCE = 200  # repairs in a row without a gain


def greedy(instance: Instance, target: float, monitor: Monitor) -> Outcome:
    design = Builder(instance, place(instance, 0 * instance.most_modules), any_size=False).build(target, monitor)
    return Outcome(
        design if design.reaches(target) else None, "no more gains" if monitor.remaining else monitor.cut_short
    )


def lns(instance: Instance, target: float, start: Design, monitor: Monitor, options: Options) -> Outcome:
    """The published sizes of neighbourhood are drawn at random, the smallest and quickest most often."""
    rng, draft, idle = np.random.default_rng(options.seed), Draft(instance, start), 0
    monitor.record(start.cost)
    while monitor.remaining > 0 and idle < PATIENCE and draft.cost > (monitor.bound or 0):
        sites = _freed(draft, int(rng.choice(SIZES, p=(0.7, 0.2, 0.1))), rng)
        part, before = draft.part(sites)
        needed = target - draft.served + before.served
        after = cheapest(part, needed, "stations", monitor.part(monitor.seconds / 5), options).design
        idle += 1
        if after and after.reaches(needed) and after.cost < before.cost - 1e-9:
            draft.put(sites, part, before, after)
            monitor.record(draft.cost)
            idle = 0
    return Outcome(draft.design(), "no more gains" if monitor.remaining else monitor.cut_short)


def _freed(draft: Draft, size: int, rng: np.random.Generator) -> Indices:
    def some(sites: Indices, count: int) -> Indices:
        return rng.choice(sites, min(count, len(sites)), replace=False)

    instance = draft.instance
    seeds = some(np.unique(instance.site), size)
    neighbours = [some(np.setdiff1d(instance.likeness[[site]].indices, site), NEIGHBOURS) for site in seeds]
    return np.unique(np.concatenate([seeds, *neighbours, some(np.flatnonzero(draft.modules), size)])).astype(np.intp)
