"""Closing the gap with a sparse integer model, over only the columns that the prices leave worth having."""

import numpy as np

from optim.common.monitor import Monitor
from optim.linear.model import Model
from optim.linear.program import Options, Solution
from optim.recharge.columns import (
    Columns,
    TooLarge,
    add_choices,
    add_loads,
    at_every_start,
    limit_parking,
    limit_quotas,
    modes,
    taken,
)
from optim.recharge.default.lagrangian import Prices
from optim.recharge.default.pools import Pools, pooled, spread
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Floats, Instance, Longs, Mask

MOST_COLUMNS = 60_000
MOST_LOADS = 100_000


def tighten(best: Incumbent, of_facility: Longs, prices: Prices, bound: float, monitor: Monitor, seed: int) -> None:
    """Improve the bound; and the schedule too, if each pool is one facility. `bound` is that of these `prices`.

    A column that gains less than its vehicle's best lowers that bound by the difference. If that leaves less than
    the best schedule has, no better schedule holds the column.
    """
    instance, pools, slack = best.instance, pooled(best.instance, of_facility), bound - best.profit + 1e-7
    priced = np.zeros(len(pools.spots), dtype=np.int64)
    priced[of_facility] = prices.pool
    try:
        columns = at_every_start(instance, modes(instance, pools.accepts, pools.quotas))
        worth = np.where(instance.required, prices.gain, prices.gain.clip(min=0))
        columns = columns.only(worth[columns.vehicle] - _gains(instance, prices, columns, priced) <= slack)
        required = instance.required | (worth > slack)
        start = best.schedule.copy()
        start[:, 0] = np.append(of_facility, -1)[start[:, 0]]
        solution, chosen = solve_pooled(
            instance, pools, columns, columns.profits(instance), required, monitor, seed=seed, start=start
        )
    except TooLarge:
        return
    if chosen is not None and len(pools.spots) == len(of_facility):
        best.offer(chosen._replace(place=np.argsort(of_facility)[chosen.place]).as_schedule(instance))
    # HiGHS stops within an absolute 1e-6 of its bound.
    reached = solution.stopped == "proved" and solution.bound <= best.profit + 2e-6
    best.monitor.record(bound=best.profit if reached else max(best.profit, solution.bound))


def _gains(instance: Instance, prices: Prices, columns: Columns, priced: Longs) -> Floats:
    vehicle, pool, plugged = columns.vehicle, priced[columns.place], instance.plugged[columns.vehicle]
    end = columns.start + columns.length + instance.changeover
    cost = prices.stay[pool, plugged, instance.frees[vehicle]] - prices.stay[pool, plugged, instance.arrives[vehicle]]
    cost += prices.charge[pool, plugged, columns.rate, end] - prices.charge[pool, plugged, columns.rate, columns.start]
    return columns.profits(instance) - cost - prices.quota[pool, columns.rate]


def solve_pooled(
    instance: Instance,
    pools: Pools,
    columns: Columns,
    worth: Floats,
    required: Mask,
    monitor: Monitor,
    *,
    seed: int,
    start: Longs,
) -> tuple[Solution, Columns | None]:
    """The number of vehicles charging at each rate is a variable, so a column has one entry where it starts and one
    where it ends. `start` is a schedule over pools."""
    shape = (len(pools.spots), 1 + int(instance.plugged.any()), len(instance.watts), instance.steps + 1)
    if not 0 < len(columns.vehicle) <= MOST_COLUMNS or np.prod(shape) > MOST_LOADS:
        raise TooLarge
    model = Model()
    chosen, stays = add_choices(model, columns.vehicle, columns.place, worth, required)
    limit_parking(model, instance, stays, pools.spots)
    limit_quotas(model, columns, chosen, pools.quotas)

    most = np.broadcast_to(np.minimum(pools.chargers[:, None], pools.quotas)[:, None, :, None], shape)
    kind = (columns.place, instance.plugged[columns.vehicle], columns.rate)
    starts, ends = (*kind, columns.start), (*kind, columns.start + columns.length + instance.changeover)
    load = add_loads(model, most, chosen, starts, ends, 1)

    def rows(limits: Floats) -> Longs:
        return model.add_rows(shape[0] * shape[3], np.repeat(limits, shape[3])).reshape(shape[0], shape[3])

    for weights, limits in zip(pools.weights, pools.limits.T, strict=True):
        model.put(rows(limits)[:, None, None], load[:, :, weights > 0], weights[weights > 0, None])
    chargers = rows(pools.chargers)
    model.put(chargers[:, None], load[:, 0], 1)
    held, offset = spread((instance.frees - instance.arrives)[stays.vehicle] * instance.plugged[stays.vehicle])
    model.put(chargers[stays.place[held], instance.arrives[stays.vehicle[held]] + offset], stays.variables[held], 1)

    used = (start[columns.vehicle] == np.column_stack(columns[1:])).all(axis=1)
    values, counts = np.zeros(model.variable_count), np.zeros(shape)
    np.add.at(counts, starts, used)
    np.add.at(counts, ends, -1.0 * used)
    values[chosen[used]], values[stays.variables[stays.of_column[used]]] = 1, 1
    values[load] = counts.cumsum(axis=-1)
    solution = model.maximise(monitor.part(), Options(seed=seed, start=values))
    return solution, None if solution.values is None else columns.only(taken(solution.values, chosen))
