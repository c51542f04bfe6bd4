"""Column generation as published: pricing in three stages, a column pool, and diving one block at a time.

It runs with the option that serves each trip exactly once, on the compiled pricing and the warm-started master that
the default method uses.
"""

import numpy as np

from optim.buses.bounds import Bounds
from optim.buses.columns.master import Master
from optim.buses.columns.pricing import WIDEST, Pricer
from optim.buses.instance import END, ORIGIN, START, STRAIGHT, TO, Network
from optim.buses.schedules import TRIP, VIA
from optim.common.compiled import Ints
from optim.common.monitor import Monitor

SLOT_TOLL, MOST_ACTIVE, MOST_ENDS, LEAST_DIFFERENCE = 1e-4, 1500, 100, 0.05


def generate_and_dive(master: Master, pricer: Pricer, bounds: Bounds, monitor: Monitor) -> Ints:
    net = master.table.net
    master.add(map(_as_block, [*([trip] for trip in range(len(net.use))), *_shifts(net)]), gainful=False)
    patience = 50
    while not master.covered.all():
        # A stage has its labels a node, and ends when it gains less than a share in so many rounds.
        for width, gain, rounds in ((1, 0.01, 10), (50, 0.01, 10), (WIDEST, 0.005, patience)):
            _stage(master, pricer, width, gain, rounds, monitor)
        if (prices := master.solve(monitor)) is None:
            break
        if not master.covered.any():
            bounds.add_cut("lagrangian", *pricer.cut(prices))
        if not master.fix(1):
            break
        patience = 20
    return master.rounded()


def _stage(master: Master, pricer: Pricer, width: int, gain: float, rounds: int, monitor: Monitor) -> None:
    values = []
    while (prices := master.solve(monitor)) is not None:
        values.append(master.value)
        if len(values) > rounds and values[-1] > (1 - gain) * values[-1 - rounds]:
            return
        recalled = master.tidy(MOST_ACTIVE) if master.rounds % 5 == 0 else 0
        prices = master.open_prices(prices)
        pricer.set_tolls(prices.minutes, SLOT_TOLL)
        worths, blocks = pricer.sweep(prices.trips, width), []
        kept: list[set[tuple[int, int]]] = []
        for end in np.argsort(-worths)[:MOST_ENDS].tolist():
            if worths[end] > master.bus_price:
                block = pricer.block(end)
                steps = set(zip(block[:, TRIP].tolist(), block[:, VIA].tolist(), strict=True))
                if all(len(steps - other) > LEAST_DIFFERENCE * len(other) for other in kept):
                    kept.append(steps)
                    blocks.append(block)
        if not master.add(blocks) + recalled:
            return


def _shifts(net: Network) -> list[list[int]]:
    """Runs of trips with no charge, each built backwards from the latest trip that has none."""
    origin, to, start, end = (net.trips[:, column] for column in (ORIGIN, TO, START, END))
    usable = (net.tops[1:, -1].max() if len(net.tops) > 1 else 1) - net.floor
    free, shifts = np.ones(len(net.use), bool), []
    for last in np.argsort(-end, kind="stable").tolist():
        if not free[last]:
            continue
        shift, left, free[last] = [last], usable - net.use[last] - net.energy[to[last], 0], False
        while left > 0.2:
            run = net.minutes[to, origin[shift[0]]]
            wait, use = start[shift[0]] - end - run, net.use + net.energy[to, origin[shift[0]]]
            linked = (run <= net.longest_deadhead) & (wait >= 0) & (wait <= net.longest_wait)
            if not (fits := free & linked & (left - use - net.energy[0, origin] > 0.01)).any():
                break
            shift.insert(0, int(np.where(fits, end, -1).argmax()))
            left, free[shift[0]] = left - use[shift[0]], False
        shifts.append(shift)
    return shifts


def _as_block(trips: list[int]) -> Ints:
    return np.array([(trip, STRAIGHT, 0, 0) for trip in trips], np.int32)
