"""The mixed-integer model, for HiGHS."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import sparse

from optim.common.monitor import Monitor
from optim.linear import highs
from optim.linear.model import Model
from optim.linear.program import Options
from optim.swapping.design import Design, Outcome, place
from optim.swapping.instance import Floats, Instance

# Up to this many cells, the simplex method is quick.
MOST_CELLS_FOR_LP = 20_000

# Which columns must be whole.
Integrality = Literal["all", "stations", "nothing"]


def _formulate(instance: Instance, target: float | None, whole: Integrality) -> tuple[Model, Floats]:
    """The columns are the stations, the modules, and the swaps of the cells that have riders."""
    periods, sites = instance.periods, instance.site_count
    model = Model(solver=highs.solve)
    most_swaps = instance.demand[instance.route] * instance.share[:, None]
    link, period = np.nonzero(most_swaps)
    opened = model.add_variables(instance.build_cost, binary=whole != "nothing")
    modules = model.add_variables(instance.module_cost, binary=whole == "all", upper=instance.most_modules)
    # The rows imply these limits, but HiGHS is quicker with them. Without the first, the model spends no time on a
    # bound of its own, which would be weaker than the relaxation's.
    upper = np.where(np.arange(len(link)) > 0, most_swaps[link, period], np.inf)
    swaps = model.add_variables(np.full(len(link), -1.0 if target is None else 0.0), upper=upper)

    # Only an open station has modules.
    rows = model.add_rows(sites)
    model.put(rows, modules, 1)
    model.put(rows, opened, -instance.most_modules)
    # A route sends no more riders than it has.
    wanted, row = np.unique(instance.route[link] * periods + period, return_inverse=True)
    model.put(model.add_rows(len(wanted), instance.demand.ravel()[wanted])[row], swaps, 1 / instance.share[link])
    # A station holds no more batteries than it has slots.
    rows = model.add_rows(sites * periods, instance.existing.repeat(periods)).reshape(sites, periods)
    model.put(rows, modules[:, None], -instance.module_slots[:, None])
    held = sparse.csr_array(instance.holding.T)[period].tocoo()
    model.put(rows[instance.site[link[held.row]], held.col], swaps[held.row], held.data)
    if target is not None:
        model.put(model.add_rows(1, -target), swaps, -1)
    return model, most_swaps


def _design(instance: Instance, values: Floats, most_swaps: Floats) -> Design:
    """Modules are rounded up."""
    sites = instance.site_count
    swaps = np.zeros_like(most_swaps)
    swaps[most_swaps > 0] = values[2 * sites :]
    return place(instance, np.ceil(values[sites : 2 * sites] - 1e-6).clip(0, instance.most_modules), swaps)


def minimise_cost(
    instance: Instance,
    target: float,
    whole: Integrality,
    monitor: Monitor,
    options: Options,
    start: Design | None = None,
) -> Outcome:
    """Find the cheapest design that reaches the target. Tells `monitor` the bounds that it proves."""
    model, most_swaps = _formulate(instance, target, whole)
    if start:
        options = replace(
            options, start=np.concatenate([start.modules > 0, start.modules, start.swaps[most_swaps > 0]])
        )
    solution = model.minimise(monitor, options)
    if solution.values is None:
        return Outcome(None, solution.stopped)
    return Outcome(_design(instance, solution.values, most_swaps), solution.stopped)


def maximise_served(instance: Instance, modules: Floats, monitor: Monitor) -> Outcome:
    """Find the design that serves the most with no more than these modules."""
    sites = np.flatnonzero(instance.slots(modules))
    part = replace(instance.free_of_cost(), most_modules=modules).subset(sites)
    model, most_swaps = _formulate(part, None, "nothing")
    solution = model.minimise(monitor.part(), Options())
    if solution.values is None:
        return Outcome(None, solution.stopped)
    swaps = np.zeros((len(instance.site), instance.periods))
    swaps[instance.links_of(sites)] = _design(part, solution.values, most_swaps).swaps
    return Outcome(place(instance, modules, swaps), solution.stopped)
