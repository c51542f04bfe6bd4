"""Whether all confirmed bookings can be kept, and how many at most."""

import numpy as np

from optim.recharge.columns import TooLarge, at_every_start, modes
from optim.recharge.default.annealing import anneal, construct
from optim.recharge.default.lagrangian import no_prices
from optim.recharge.default.pooled_model import solve_pooled
from optim.recharge.default.pools import alike, pooled
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Instance, solo_profits

MOVES = 500  # for each confirmed vehicle
# Shares of the time left: for all of this, and within that for the annealing and for each integer model.
PROMISES_SHARE, ANNEALING_SHARE, MODEL_SHARE = 0.5, 0.5, 0.7
# A bound on a count is rounded down, unless it lies this close under a whole number.
COUNT_TOLERANCE = 1e-4


def keep_promises(incumbent: Incumbent, seed: int) -> bool:
    """Look for a schedule of the confirmed alone, each with its least energy. True if it is proved that none exists."""
    instance = _confirmed_only(incumbent.instance)
    promised = int(instance.required.sum())
    monitor = incumbent.monitor.part(PROMISES_SHARE * incumbent.monitor.remaining)
    # Here each is optional and worth 1, so the bound is on how many can be served.
    optional = instance._replace(required=np.zeros_like(instance.required))
    most_kept = Incumbent(optional, monitor)
    monitor.record(bound=solo_profits(instance).sum())
    prices = no_prices(instance)
    most_kept.offer(construct(instance, prices, monitor, seed))
    anneal(most_kept, prices, monitor.part(ANNEALING_SHARE * monitor.remaining), MOVES * promised, [seed])

    for of_facility in (alike(instance), np.arange(len(instance.spots))):
        if most_kept.proved or monitor.remaining <= 0:
            break
        pools = pooled(instance, of_facility)
        try:
            columns = at_every_start(instance, modes(instance, pools.accepts, pools.quotas))
            worth = np.ones(len(columns.vehicle))
            part = monitor.part(MODEL_SHARE * monitor.remaining)
            solution, schedule = solve_pooled(
                instance, pools, columns, worth, optional.required, part, seed=seed, start=most_kept.schedule
            )
        except TooLarge:
            break
        monitor.record(bound=float(np.floor(solution.bound + COUNT_TOLERANCE)))
        if schedule is not None:
            most_kept.offer(schedule)
    incumbent.offer(most_kept.schedule)
    incumbent.most_promises = round(monitor.bound or 0)
    return incumbent.most_promises < promised


def _confirmed_only(instance: Instance) -> Instance:
    return instance._replace(
        accepts=instance.accepts & instance.required[:, None],
        longest=np.minimum(instance.longest, instance.shortest),
        share=np.ones_like(instance.share),
    )
