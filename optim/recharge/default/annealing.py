"""Building a schedule, and improving it by simulated annealing."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from optim.common.compiled import random_state
from optim.common.monitor import Monitor
from optim.recharge.capacity import room_beside
from optim.recharge.default.insertion import Taste, place_each
from optim.recharge.default.lagrangian import Prices
from optim.recharge.default.moves import MOST_TOUCHED, Chain, make_moves
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import FACILITY, Instance, Longs, empty_schedule

HOT, COLD = 0.03, 0.002
MOST_MOVES_AT_ONCE = 2000
# Between two looks at the clock, about this many steps of stays are visited.
STEPS_AT_ONCE = 5_000_000


def construct(instance: Instance, prices: Prices, monitor: Monitor, seed: int) -> Longs:
    """Confirmed vehicles first, the least flexible leading; then those that gain most, and the shorter stays."""
    schedule, random = empty_schedule(instance), random_state([seed])
    room, facilities = room_beside(instance, schedule), np.arange(len(instance.spots))
    stays = instance.last - instance.first
    choice = np.where(instance.required, instance.accepts.sum(axis=1) * stays, np.inf)
    order = np.lexsort((stays, -prices.gain.round(2), choice))
    batch = max(1, STEPS_AT_ONCE // (instance.steps * len(facilities)))
    for at in range(0, len(order), batch):
        place_each(instance, room, prices, schedule, order[at : at + batch], facilities, Taste(0.9, 0.02, 1e-3), random)
        if monitor.remaining <= 0:
            break
    return schedule


def anneal(best: Incumbent, prices: Prices, monitor: Monitor, moves: int, seeds: list[int], threads: int = 1) -> bool:
    """One chain for each thread, from the best schedule. They cool faster if time is short. Whether any gained."""
    instance, gained, done, began, time = best.instance, False, 0, monitor.elapsed, monitor.remaining
    chains = [
        (room_beside(instance, best.schedule), _chain(instance, best.schedule, [*seeds, thread]))
        for thread in range(threads)
    ]
    crowd = len(best.schedule) // len(instance.spots)
    batch = min(MOST_MOVES_AT_ONCE, moves // 20 + 1, STEPS_AT_ONCE // (20 * instance.steps + crowd))
    with ThreadPoolExecutor(threads) as others:
        while done < moves and monitor.remaining > 0 and not best.proved:
            temperature = HOT * (COLD / HOT) ** max(done / moves, (monitor.elapsed - began) / time)
            jobs = [(instance, room, prices, chain, batch, temperature) for room, chain in chains]
            running = [others.submit(make_moves, *job) for job in jobs[1:]]
            make_moves(*jobs[0])
            for job in running:
                job.result()
            for _, chain in chains:
                gained |= best.offer(chain.best)
            done += batch
    return gained


def _chain(instance: Instance, schedule: Longs, seeds: list[int]) -> Chain:
    vehicles, facilities = instance.accepts.shape
    members = np.zeros((facilities + 1, vehicles), dtype=np.int64)
    counts, position = np.zeros(facilities + 1, dtype=np.int64), np.zeros(vehicles, dtype=np.int64)
    for facility in range(-1, facilities):
        here = np.flatnonzero(schedule[:, FACILITY] == facility)
        members[facility, : len(here)], counts[facility], position[here] = here, len(here), np.arange(len(here))
    return Chain(
        schedule=schedule.copy(),
        before=schedule.copy(),
        best=schedule.copy(),
        members=members,
        counts=counts,
        position=position,
        facilities=np.arange(facilities),
        touched=np.zeros(MOST_TOUCHED, dtype=np.int64),
        keys=np.zeros(max(vehicles, MOST_TOUCHED)),
        wanting=np.zeros(vehicles, dtype=np.int64),
        scores=np.zeros(2),
        random=random_state(seeds),
    )
