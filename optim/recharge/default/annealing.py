"""Building a schedule, and improving it by simulated annealing."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from optim.common.compiled import random_state
from optim.common.monitor import Monitor
from optim.recharge.capacity import free_capacity
from optim.recharge.default.insertion import CostWeights, insert_each
from optim.recharge.default.lagrangian import Prices
from optim.recharge.default.moves import make_moves, state_from
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Instance, Longs, empty_schedule

# Nothing is undone in a construction, so it nearly trusts the prices, and spares a little for those that come later.
CONSTRUCTION_WEIGHTS = CostWeights(prices=0.9, thrift=0.02, noise=1e-3)
# Gains that agree to so many decimals tie, and the shorter stay goes first.
GAIN_DECIMALS = 2

# Temperatures, in full charges.
HOT, COLD = 0.03, 0.002
FEWEST_TEMPERATURES = 20  # in one cooling
MOST_MOVES_AT_ONCE = 2000
# Between two looks at the clock, about this many steps of stays are visited. A move visits about so many stays.
STEPS_AT_ONCE, STAYS_PER_MOVE = 5_000_000, 20


def construct(instance: Instance, prices: Prices, monitor: Monitor, seed: int) -> Longs:
    """Build a schedule greedily: confirmed vehicles first, the least flexible leading; then those that gain most."""
    stays = instance.last - instance.first
    flexibility = np.where(instance.required, instance.accepts.sum(axis=1) * stays, np.inf)
    order = np.lexsort((stays, -prices.gain.round(GAIN_DECIMALS), flexibility))

    schedule = empty_schedule(instance)
    capacity = free_capacity(instance, schedule)
    facilities = np.arange(len(instance.spots))
    random = random_state([seed])
    batch = max(1, STEPS_AT_ONCE // (instance.steps * len(facilities)))
    for at in range(0, len(order), batch):
        vehicles = order[at : at + batch]
        insert_each(instance, capacity, prices, schedule, vehicles, facilities, CONSTRUCTION_WEIGHTS, random)
        if monitor.remaining <= 0:
            break
    return schedule


def anneal(
    incumbent: Incumbent, prices: Prices, monitor: Monitor, moves: int, seeds: list[int], threads: int = 1
) -> bool:
    """Cool once from the incumbent on each thread, faster if time is short. Returns whether that gained."""
    instance, start = incumbent.instance, incumbent.schedule
    began, seconds = monitor.elapsed, monitor.remaining
    states = [state_from(instance, start, [*seeds, thread]) for thread in range(threads)]
    own, *others = (partial(make_moves, instance, free_capacity(instance, start), prices, state) for state in states)
    per_facility = len(start) // len(instance.spots)
    steps_per_move = STAYS_PER_MOVE * instance.steps + per_facility
    batch = min(MOST_MOVES_AT_ONCE, moves // FEWEST_TEMPERATURES + 1, STEPS_AT_ONCE // steps_per_move)

    gained = False
    done = 0
    with ThreadPoolExecutor(threads) as executor:
        while done < moves and monitor.remaining > 0 and not incumbent.proved:
            progress = max(done / moves, (monitor.elapsed - began) / seconds)
            temperature = HOT * (COLD / HOT) ** progress
            running = [executor.submit(other, batch, temperature) for other in others]
            own(batch, temperature)
            for future in running:
                future.result()
            for state in states:
                gained |= incumbent.offer(state.best)
            done += batch
    return gained
