"""Whether all confirmed bookings can be kept, and how many at most."""

import numpy as np

from optim.recharge.columns import TooLarge, at_every_start, modes
from optim.recharge.default.annealing import anneal, construct
from optim.recharge.default.lagrangian import no_prices
from optim.recharge.default.pools import alike, pooled
from optim.recharge.default.reduced_cost_fixing import solve_pooled
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Instance, solo_profits

MOVES = 500  # for each confirmed vehicle


def keep_promises(best: Incumbent, seed: int) -> bool:
    """Look for a schedule of the confirmed alone, each with its least energy. True if it is proved that none exists."""
    instance, monitor = _confirmed_only(best.instance), best.monitor.part(0.5 * best.monitor.remaining)
    promised = int(instance.required.sum())
    # Each one served is worth 1 here, so the bound is on how many can be.
    most, prices = Incumbent(instance._replace(required=np.zeros_like(instance.required)), monitor), no_prices(instance)
    monitor.record(bound=solo_profits(instance).sum())
    most.offer(construct(instance, prices, monitor, seed))
    anneal(most, prices, monitor.part(0.5 * monitor.remaining), MOVES * promised, [seed])
    for of_facility in (alike(instance), np.arange(len(instance.spots))):
        if most.proved or monitor.remaining <= 0:
            break
        pools, start = pooled(instance, of_facility), most.schedule.copy()
        start[:, 0] = np.append(of_facility, -1)[start[:, 0]]
        try:
            columns = at_every_start(instance, modes(instance, pools.accepts, pools.quotas))
            worth, part = np.ones(len(columns.vehicle)), monitor.part(0.7 * monitor.remaining)
            solution, chosen = solve_pooled(
                instance, pools, columns, worth, most.instance.required, part, seed=seed, start=start
            )
        except TooLarge:
            break
        monitor.record(bound=float(np.floor(solution.bound + 1e-4)))
        if chosen is not None and len(pools.spots) == len(of_facility):
            most.offer(chosen.as_schedule(instance))
    best.offer(most.schedule)
    best.most_promises = round(monitor.bound or 0)
    return best.most_promises < promised


def _confirmed_only(instance: Instance) -> Instance:
    return instance._replace(
        accepts=instance.accepts & instance.required[:, None],
        longest=np.minimum(instance.longest, instance.shortest),
        share=np.ones_like(instance.share),
    )
