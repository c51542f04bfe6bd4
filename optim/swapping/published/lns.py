"""The published large neighbourhood search: it frees some sites, and repairs the design with fractional slots."""

import numpy as np

from optim.common.monitor import Monitor
from optim.linear.program import Options
from optim.swapping.design import Design, Outcome
from optim.swapping.incremental_design import IncrementalDesign
from optim.swapping.instance import Indices, Instance
from optim.swapping.milp import minimise_cost

# The published sizes of neighbourhood are drawn at random, the smallest and quickest most often.
SIZES = (4, 14, 20)
SIZE_CHANCES = (0.7, 0.2, 0.1)
NEIGHBOURS = 4
PATIENCE = 200  # repairs in a row without a gain
# One repair may take the time limit divided by this, so that a hard one cannot use it all.
FEWEST_REPAIRS = 5
LEAST_SAVING = 1e-9


def published_search(instance: Instance, target: float, start: Design, monitor: Monitor, options: Options) -> Outcome:
    """Improve a design that reaches the target. Only gains are accepted."""
    rng = np.random.default_rng(options.seed)
    current = IncrementalDesign(instance, start)
    monitor.record(start.cost)
    fruitless = 0
    while monitor.remaining > 0 and fruitless < PATIENCE and current.cost > (monitor.bound or 0):
        size = int(rng.choice(SIZES, p=SIZE_CHANCES))
        part = current.subproblem(_neighbourhood(current, size, rng))
        needed = target - current.served + part.before.served
        repair_monitor = monitor.part(monitor.seconds / FEWEST_REPAIRS)
        after = minimise_cost(part.instance, needed, "stations", repair_monitor, options).design
        if after and after.reaches(needed) and after.cost < part.before.cost - LEAST_SAVING:
            current.replace(part, after)
            monitor.record(current.cost)
            fruitless = 0
        else:
            fruitless += 1
    return Outcome(current.design(), "no more gains" if monitor.remaining else monitor.cut_short)


def _neighbourhood(current: IncrementalDesign, size: int, rng: np.random.Generator) -> Indices:
    """So many sites at random, a few competitors of each, and as many stations at random."""

    def some(sites: Indices, count: int) -> Indices:
        return rng.choice(sites, min(count, len(sites)), replace=False)

    instance = current.instance
    centres = some(np.unique(instance.site), size)
    neighbours = [some(np.setdiff1d(instance.overlap[[site]].indices, site), NEIGHBOURS) for site in centres]
    stations = some(np.flatnonzero(current.modules), size)
    return np.unique(np.concatenate([centres, *neighbours, stations])).astype(np.intp)
