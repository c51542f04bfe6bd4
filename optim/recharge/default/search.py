"""The default method: a schedule at once, then prices and a bound, then longer and longer runs of annealing."""

import numpy as np

from optim.common.result import StopReason
from optim.linear.program import Options
from optim.recharge.default.annealing import anneal, construct
from optim.recharge.default.lagrangian import Ascent, Lagrangian, no_prices
from optim.recharge.default.pools import Pools, alike, pooled
from optim.recharge.default.promises import keep_promises
from optim.recharge.default.reduced_cost_fixing import close_gap
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Instance, Longs

# Moves for each vehicle: in a quick run before there are prices, and in the first with them. Later ones grow.
QUICK_MOVES, FIRST_MOVES, GROWTH = 10, 100, 2.5
PATIENCE = 4  # runs with no gain
# By the run that each comes before.
ASCENTS = {
    1: Ascent(rounds=1200, first_step=1.2, last_step=0.004),
    3: Ascent(rounds=4000, first_step=0.3, last_step=0.0003),
    5: Ascent(rounds=6000, first_step=0.03, last_step=0.00001),
}
# An integer model is worth its time once the schedule has settled, because a smaller gap leaves it fewer columns. So
# the models wait for this run, and for one with no gain.
MODELS_FROM_RUN = 3
# Shares of the time left, at most.
QUICK_SHARE, ASCENT_SHARE, MODEL_SHARE = 0.03, 0.2, 0.3
# No schedule has a profit below 0. So a bound below this proves that none keeps the promises.
INFEASIBLE_BELOW = -1e-6
# Columns that one round of pricing may have to look at. With more, all facilities become one pool.
MOST_PRICED, MOST_PRICED_IN_ONE = 2e7, 1e9


def solve_default(incumbent: Incumbent, options: Options) -> StopReason:
    """Improve the incumbent and its bound, and say why that ended."""
    instance, monitor, seed = incumbent.instance, incumbent.monitor, options.seed
    vehicles = len(instance.arrives)
    prices = no_prices(instance)
    incumbent.offer(construct(instance, prices, monitor, seed))
    anneal(incumbent, prices, monitor.part(QUICK_SHARE * monitor.remaining), QUICK_MOVES * vehicles, [seed])
    if not incumbent.found and keep_promises(incumbent, seed):
        return "proved"
    if incumbent.proved or monitor.remaining <= 0:
        return monitor.cut_short

    pools = _pools_to_price(instance)
    lagrangian = Lagrangian(instance, pools) if pools else None
    poolings = _poolings_to_model(pools) if pools else []
    moves = FIRST_MOVES * vehicles
    run = idle = 0
    while monitor.remaining > 0 and not incumbent.proved and idle < PATIENCE:
        run += 1
        if lagrangian and run in ASCENTS:
            lagrangian.improve(incumbent, monitor.part(ASCENT_SHARE * monitor.remaining), ASCENTS[run])
            if lagrangian.bound < INFEASIBLE_BELOW:
                return "proved"
            prices = lagrangian.prices
            incumbent.offer(construct(instance, prices, monitor, seed))
        gained = anneal(incumbent, prices, monitor, moves, [seed, run], options.threads)
        idle = 0 if gained else idle + 1
        moves = int(moves * GROWTH)
        settled = incumbent.found and not gained and run >= MODELS_FROM_RUN
        if lagrangian and settled:
            while poolings and not incumbent.proved and monitor.remaining > 0:
                close_gap(incumbent, lagrangian, poolings.pop(0), monitor.part(MODEL_SHARE * monitor.remaining), seed)
    return "no more gains" if monitor.remaining > 0 else monitor.cut_short


def _pools_to_price(instance: Instance) -> Pools | None:
    """The facilities that are alike; or all as one, or none, if pricing would otherwise be too slow."""
    durations = (instance.longest - instance.shortest + 1).clip(min=0)
    starts = (instance.last - instance.first + 1)[:, None] - (instance.longest + instance.shortest) / 2
    columns = (durations * starts).sum(axis=1)
    pools = pooled(instance, alike(instance))
    if columns @ pools.accepts.sum(axis=1) <= MOST_PRICED:
        return pools
    if columns.sum() <= MOST_PRICED_IN_ONE:
        return pooled(instance, np.zeros_like(pools.of_facility))
    return None


def _poolings_to_model(pools: Pools) -> list[Longs]:
    """First the priced pools, whose model is smaller. Then, if that differs, each facility by itself."""
    facilities = len(pools.of_facility)
    if len(pools.spots) == facilities:
        return [pools.of_facility]
    return [pools.of_facility, np.arange(facilities)]
