"""The mixed-integer model, for HiGHS."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.linear.model import Model
from optim.linear.program import Options
from optim.swapping.design import Design, place
from optim.swapping.instance import Floats, Instance

SMALL = 20_000  # cells, up to which the simplex method is quick

Whole = Literal["all", "stations", "nothing"]


@dataclass(frozen=True, eq=False)
class Outcome:
    design: Design | None
    stopped: StopReason


def _formulate(instance: Instance, target: float | None, whole: Whole) -> tuple[Model, Floats]:
    """The columns are the stations, the modules, and the swaps of the cells that have riders."""
    model, periods, sites = Model(), instance.periods, instance.site_count
    most_swaps = instance.demand[instance.route] * instance.share[:, None]
    link, period = np.nonzero(most_swaps)
    opened = model.add_variables(instance.build_cost, binary=whole != "nothing")
    modules = model.add_variables(instance.module_cost, binary=whole == "all", upper=instance.most_modules)
    # The rows imply these limits, but HiGHS is quicker with them. Without the first, the model spends no time on a
    # bound of its own, which would be weaker than the relaxation's.
    upper = np.where(np.arange(len(link)) > 0, most_swaps[link, period], np.inf)
    swaps = model.add_variables(np.full(len(link), -1.0 if target is None else 0.0), upper=upper)

    rows = model.add_rows(sites)
    model.put(rows, modules, 1)
    model.put(rows, opened, -instance.most_modules)
    wanted, row = np.unique(instance.route[link] * periods + period, return_inverse=True)
    model.put(model.add_rows(len(wanted), instance.demand.ravel()[wanted])[row], swaps, 1 / instance.share[link])
    rows = model.add_rows(sites * periods, instance.existing.repeat(periods)).reshape(sites, periods)
    model.put(rows, modules[:, None], -instance.module_slots[:, None])
    held = sparse.csr_array(instance.holding.T)[period].tocoo()
    model.put(rows[instance.site[link[held.row]], held.col], swaps[held.row], held.data)
    if target is not None:
        model.put(model.add_rows(1, -target), swaps, -1)
    return model, most_swaps


def _design(instance: Instance, values: Floats, most_swaps: Floats) -> Design:
    """Modules are rounded up."""
    swaps, sites = np.zeros_like(most_swaps), instance.site_count
    swaps[most_swaps > 0] = values[2 * sites :]
    return place(instance, np.ceil(values[sites : 2 * sites] - 1e-6).clip(0, instance.most_modules), swaps)


def cheapest(
    instance: Instance, target: float, whole: Whole, monitor: Monitor, options: Options, start: Design | None = None
) -> Outcome:
    """Tells `monitor` the bounds that it proves."""
    model, most_swaps = _formulate(instance, target, whole)
    if start:
        options = replace(
            options, start=np.concatenate([start.modules > 0, start.modules, start.swaps[most_swaps > 0]])
        )
    solution = model.minimise(monitor, options)
    return Outcome(
        None if solution.values is None else _design(instance, solution.values, most_swaps), solution.stopped
    )


def fullest(instance: Instance, modules: Floats, monitor: Monitor) -> Outcome:
    """The design that serves the most with no more than these modules."""
    sites = np.flatnonzero(instance.slots(modules))
    part = replace(instance.free_of_cost(), most_modules=modules).among(sites)
    model, most_swaps = _formulate(part, None, "nothing")
    solution = model.minimise(monitor.part(), Options())
    if solution.values is None:
        return Outcome(None, solution.stopped)
    swaps = np.zeros((len(instance.site), instance.periods))
    swaps[instance.links_of(sites)] = _design(part, solution.values, most_swaps).swaps
    return Outcome(place(instance, modules, swaps), solution.stopped)
