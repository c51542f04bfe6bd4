"""A sparse integer model of the pooled problem. It is exact if each pool is one facility."""

import numpy as np

from optim.common.monitor import Monitor
from optim.linear import highs
from optim.linear.model import Model
from optim.linear.program import Options, Solution
from optim.recharge.columns import (
    Columns,
    TooLarge,
    add_choices,
    add_loads,
    limit_parking,
    limit_quotas,
    spread,
    taken,
)
from optim.recharge.default.lagrangian import UNPLUGGED
from optim.recharge.default.pools import Pools
from optim.recharge.instance import FACILITY, REJECTED, Floats, Instance, Longs, Mask

MOST_COLUMNS = 60_000
MOST_LOADS = 100_000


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
) -> tuple[Solution, Longs | None]:
    """Choose the best columns, from the schedule `start`. They make a schedule too, if each pool is one facility.

    The number of vehicles charging at each rate is a variable, its load. So a column has one entry where it starts
    and one where it ends.
    """
    pool_count, edges = len(pools.spots), instance.steps + 1
    ways_to_plug = 2 if instance.plugged.any() else 1
    shape = (pool_count, ways_to_plug, len(instance.watts), edges)
    if not 0 < len(columns.vehicle) <= MOST_COLUMNS or np.prod(shape) > MOST_LOADS:
        raise TooLarge
    model = Model(solver=highs.solve)
    chosen, stays = add_choices(model, columns.vehicle, columns.place, worth, required)
    limit_parking(model, instance, stays, pools.spots)
    limit_quotas(model, columns, chosen, pools.quotas)

    most = np.broadcast_to(np.minimum(pools.chargers[:, None], pools.quotas)[:, None, :, None], shape)
    plugged = instance.plugged[columns.vehicle]
    starts = (columns.place, plugged, columns.rate, columns.start)
    ends = (columns.place, plugged, columns.rate, columns.start + columns.length + instance.changeover)
    load = add_loads(model, most, chosen, starts, ends, 1)

    def rows_by_step(limits: Floats) -> Longs:
        return model.add_rows(pool_count * edges, np.repeat(limits, edges)).reshape(pool_count, edges)

    for weights, limits in zip(pools.weights, pools.limits.T, strict=True):
        model.put(rows_by_step(limits)[:, None, None], load[:, :, weights > 0], weights[weights > 0, None])
    chargers = rows_by_step(pools.chargers)
    model.put(chargers[:, None], load[:, UNPLUGGED], 1)
    steps_plugged = np.where(instance.plugged, instance.frees - instance.arrives, 0)
    held, offset = spread(steps_plugged[stays.vehicle])
    model.put(chargers[stays.place[held], instance.arrives[stays.vehicle[held]] + offset], stays.variables[held], 1)

    used = (_over_pools(start, pools)[columns.vehicle] == columns.schedule_rows()).all(axis=1)
    changes = np.zeros(shape)
    np.add.at(changes, starts, used)
    np.subtract.at(changes, ends, used)
    values = np.zeros(model.variable_count)
    values[chosen[used]] = 1
    values[stays.variables[stays.of_column[used]]] = 1
    values[load] = changes.cumsum(axis=-1)

    solution = model.maximise(monitor.part(), Options(seed=seed, start=values))
    if solution.values is None or pool_count < len(pools.of_facility):
        return solution, None
    sessions = columns.only(taken(solution.values, chosen))
    facility_of_pool = np.argsort(pools.of_facility)
    return solution, sessions._replace(place=facility_of_pool[sessions.place]).as_schedule(instance)


def _over_pools(schedule: Longs, pools: Pools) -> Longs:
    """With each facility's pool in its place."""
    result = schedule.copy()
    served = schedule[:, FACILITY] != REJECTED
    result[served, FACILITY] = pools.of_facility[schedule[served, FACILITY]]
    return result
