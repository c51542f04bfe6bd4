"""The exact model with capacities: the assignment's flows, and the level sets to tighten them.

It is slow beyond a few hundred citizens.
"""

from dataclasses import replace

import numpy as np

from optim.common.monitor import Monitor
from optim.linear.model import Model
from optim.linear.program import Options
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.flow.model import add_flows
from optim.siting.flow.network import offsets, owners, starts
from optim.siting.instance import Choice
from optim.siting.milp.site_choice import choose_sites, start_model
from optim.siting.outcome import Outcome


def solve_flows(presolved: Presolved, monitor: Monitor, options: Options, start: Choice | None = None) -> Outcome:
    """Find the best plan and a bound, from an allowed `start` if there is one."""
    model = start_model(presolved.decisions)
    if len(presolved.network.demand):
        _add_uses(model, presolved)
    if start is not None:
        options = replace(options, start=presolved.decisions.taken(start).astype(np.float64))
    return choose_sites(model, presolved.decisions, monitor, options)


def _add_uses(model: Model, presolved: Presolved) -> None:
    network, decisions = presolved.network, presolved.decisions
    site_count = len(presolved.instance.fixed)
    flows = add_flows(model, network, presolved.prize, np.zeros(site_count), decisions.capacity)
    model.put(flows.capacity_rows[decisions.site], np.arange(len(decisions.site)), -decisions.capacity / flows.unit)

    # A pool is no more open than the smaller pool and its own sites together.
    is_open = model.add_variables(np.zeros(len(flows.smaller)))
    rows = model.add_rows(len(is_open))
    model.put(rows, is_open, 1.0)
    model.put(rows[flows.smaller >= 0], is_open[flows.smaller[flows.smaller >= 0]], -1.0)
    option_start = starts(np.bincount(decisions.site, minlength=site_count))
    spread = starts(np.diff(option_start)[flows.supply_site])
    supply = owners(spread)
    model.put(rows[flows.supply_pool[supply]], option_start[flows.supply_site[supply]] + offsets(spread), -1.0)

    # The uses served at a level or better need its pool open at every stop.
    level_trip = owners(network.level_start)
    demand = network.demand[level_trip] / flows.unit
    at_least = model.add_variables(np.zeros(len(demand)), upper=demand)
    later = np.flatnonzero(offsets(network.level_start))
    rows = model.add_rows(len(demand), equal=True)
    model.put(rows, flows.served, 1.0)
    model.put(rows[later], at_least[later - 1], 1.0)
    model.put(rows, at_least, -1.0)
    rows = model.add_rows(len(flows.rung_pool))
    model.put(rows, at_least[flows.rung_level], 1.0)
    model.put(rows, is_open[flows.rung_pool], -demand[flows.rung_level])
