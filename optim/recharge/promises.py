"""Whether all confirmed bookings can be kept, and how many at most."""

import numpy as np

from optim.recharge.annealing import anneal, construct
from optim.recharge.columns import TooLarge, at_every_start, modes
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Instance, solo_profits
from optim.recharge.pools import alike, pooled
from optim.recharge.prices import no_prices
from optim.recharge.tightening import solve_pooled

MOVES = 500  # for each confirmed vehicle


def keep_promises(best: Incumbent, seed: int) -> bool:
    """Look for a schedule of the confirmed alone, each with its least energy. True if it is proved that none exists."""
    instance, watch = _confirmed_only(best.instance), best.watch.part(0.5 * best.watch.remaining)
    promised = int(instance.required.sum())
    # Each one served is worth 1 here, so the bound is on how many can be.
    most, prices = Incumbent(instance._replace(required=np.zeros_like(instance.required)), watch), no_prices(instance)
    watch.record(bound=solo_profits(instance).sum())
    most.offer(construct(instance, prices, watch, seed))
    anneal(most, prices, watch.part(0.5 * watch.remaining), MOVES * promised, [seed])
    for of_facility in (alike(instance), np.arange(len(instance.spots))):
        if most.proved or watch.remaining <= 0:
            break
        pools, start = pooled(instance, of_facility), most.schedule.copy()
        start[:, 0] = np.append(of_facility, -1)[start[:, 0]]
        try:
            columns = at_every_start(instance, modes(instance, pools.accepts, pools.quotas))
            worth, part = np.ones(len(columns.vehicle)), watch.part(0.7 * watch.remaining)
            solution, chosen = solve_pooled(
                instance, pools, columns, worth, most.instance.required, part, seed=seed, start=start
            )
        except TooLarge:
            break
        watch.record(bound=float(np.floor(solution.bound + 1e-4)))
        if chosen is not None and len(pools.spots) == len(of_facility):
            most.offer(chosen.as_schedule(instance))
    best.offer(most.schedule)
    best.most_promises = round(watch.bound or 0)
    return best.most_promises < promised


def _confirmed_only(instance: Instance) -> Instance:
    return instance._replace(
        accepts=instance.accepts & instance.required[:, None],
        longest=np.minimum(instance.longest, instance.shortest),
        share=np.ones_like(instance.share),
    )
