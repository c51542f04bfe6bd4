"""Closing the gap with an integer model, over only the columns that the prices leave worth having.

A column that gains less than its vehicle's best lowers the Lagrangian bound by the difference, its reduced cost. If
that leaves less than the incumbent has, no better schedule holds the column.
"""

import numpy as np

from optim.common.monitor import Monitor
from optim.recharge.columns import Columns, TooLarge, at_every_start, modes
from optim.recharge.default.lagrangian import Lagrangian, Prices
from optim.recharge.default.pooled_model import solve_pooled
from optim.recharge.default.pools import pooled
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Floats, Instance, Longs

# Added to the gap, so that rounding removes none of the incumbent's own columns.
GAP_MARGIN = 1e-7
# HiGHS stops within an absolute 1e-6 of its bound.
SOLVER_GAP = 2e-6


def close_gap(incumbent: Incumbent, lagrangian: Lagrangian, of_facility: Longs, monitor: Monitor, seed: int) -> None:
    """Improve the bound with the facilities in these pools; and the schedule too, if each pool is one facility."""
    instance, prices = incumbent.instance, lagrangian.prices
    pools = pooled(instance, of_facility)
    gap = lagrangian.bound - incumbent.profit + GAP_MARGIN
    # Each of these pools lies within one of those that were priced.
    priced_as = np.zeros(len(pools.spots), dtype=np.int64)
    priced_as[of_facility] = prices.pool
    best_gain = np.where(instance.required, prices.gain, prices.gain.clip(min=0))
    # Rejecting a vehicle has a reduced cost too.
    required = instance.required | (best_gain > gap)
    try:
        columns = at_every_start(instance, modes(instance, pools.accepts, pools.quotas))
        reduced_costs = best_gain[columns.vehicle] - _gains(instance, prices, columns, priced_as)
        columns = columns.only(reduced_costs <= gap)
        solution, schedule = solve_pooled(
            instance, pools, columns, columns.profits(instance), required, monitor, seed=seed, start=incumbent.schedule
        )
    except TooLarge:
        return
    if schedule is not None:
        incumbent.offer(schedule)
    reached = solution.stopped == "proved" and solution.bound <= incumbent.profit + SOLVER_GAP
    incumbent.monitor.record(bound=incumbent.profit if reached else max(incumbent.profit, solution.bound))


def _gains(instance: Instance, prices: Prices, columns: Columns, priced_as: Longs) -> Floats:
    vehicle, rate = columns.vehicle, columns.rate
    pool = priced_as[columns.place]
    plugged = instance.plugged[vehicle]
    end = columns.start + columns.length + instance.changeover
    cost = prices.stay[pool, plugged, instance.frees[vehicle]] - prices.stay[pool, plugged, instance.arrives[vehicle]]
    cost += prices.charge[pool, plugged, rate, end] - prices.charge[pool, plugged, rate, columns.start]
    return columns.profits(instance) - cost - prices.quota[pool, rate]
