"""The default method: a schedule at once, then prices and a bound, then longer and longer runs of annealing."""

import numpy as np

from optim.common.result import StopReason
from optim.recharge.default.annealing import anneal, construct
from optim.recharge.default.lagrangian import Pricing, no_prices
from optim.recharge.default.pools import Pools, alike, pooled
from optim.recharge.default.promises import keep_promises
from optim.recharge.default.reduced_cost_fixing import tighten
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Instance

FIRST_MOVES = 100  # for each vehicle
GROWTH = 2.5
# Before which runs the prices are improved: for how many rounds, and with what first and last step.
PRICING = {0: (1200, 1.2, 0.004), 2: (4000, 0.3, 0.0003), 4: (6000, 0.03, 0.00001)}
PATIENCE = 4  # runs with no gain
# Columns that one round of pricing may have to look at. With more, all facilities become one pool.
MOST_PRICED, MOST_PRICED_IN_ONE = 2e7, 1e9


def search(best: Incumbent, seed: int, threads: int) -> StopReason:
    instance, monitor = best.instance, best.monitor
    moves, prices = FIRST_MOVES * len(instance.arrives), no_prices(instance)
    best.offer(construct(instance, prices, monitor, seed))
    anneal(best, prices, monitor.part(0.03 * monitor.remaining), moves // 10, [seed])
    if not best.found and keep_promises(best, seed):
        return "proved"
    if best.proved or monitor.remaining <= 0:
        return monitor.cut_short

    pools = _pools(instance)
    pricing = Pricing(instance, pools) if pools else None
    models = [pools.of_facility] if pools else []
    if pools and len(pools.spots) < len(instance.spots):
        models.append(np.arange(len(instance.spots)))
    run = idle = 0
    while monitor.remaining > 0 and not best.proved and idle < PATIENCE:
        if pricing and run in PRICING:
            pricing.improve(best, monitor.part(0.2 * monitor.remaining), *PRICING[run])
            if pricing.bound < -1e-6:
                return "proved"
            prices = pricing.prices
            best.offer(construct(instance, prices, monitor, seed))
        run += 1
        idle = 0 if anneal(best, prices, monitor, moves, [seed, run], threads) else idle + 1
        moves = int(moves * GROWTH)
        # A model is worth its time once the schedule has settled, because a smaller gap leaves it fewer columns.
        while pricing and models and idle and run >= 3 and best.found and not best.proved and monitor.remaining > 0:
            tighten(best, models.pop(0), prices, pricing.bound, monitor.part(0.3 * monitor.remaining), seed)
    return "no more gains" if monitor.remaining > 0 else monitor.cut_short


def _pools(instance: Instance) -> Pools | None:
    durations = (instance.longest - instance.shortest + 1).clip(min=0)
    starts = (instance.last - instance.first + 1)[:, None] - (instance.longest + instance.shortest) / 2
    columns = (durations * starts).sum(axis=1)
    pools = pooled(instance, alike(instance))
    if columns @ pools.accepts.sum(axis=1) <= MOST_PRICED:
        return pools
    return pooled(instance, np.zeros_like(pools.of_facility)) if columns.sum() <= MOST_PRICED_IN_ONE else None
