"""What is short when there is no plan, and what a planner should know of one."""

import math

import numpy as np

from optim.buses.instance import CAP, ORIGIN, PLACE, SLACK, TO, Floats, Instance
from optim.buses.schedules import blocks_of, reserves
from optim.common.compiled import Ints
from optim.common.wording import amount, counted
from optim.errors import quoted

MOST_NAMED = 5


def trips_too_long(table: Instance) -> list[str]:
    """Those that a full battery cannot run, even between the nearest chargers. Each proves that no plan exists."""
    net = table.net
    ends = net.stations[:, PLACE]
    before = np.minimum(net.energy[np.ix_(ends, net.trips[:, ORIGIN])].min(axis=0), _after_a_trip(table, ORIGIN))
    after = np.minimum(net.energy[np.ix_(net.trips[:, TO], ends)].min(axis=1), _after_a_trip(table, TO))
    return _named(table, before + net.use + after, "with the shortest runs from and to a charger")


def stranded(table: Instance) -> list[str]:
    """Why no plan was found, although no single trip rules one out."""
    net = table.net
    alone = net.energy[0, net.trips[:, ORIGIN]] + net.use + net.energy[net.trips[:, TO], 0]
    reasons = _named(table, alone, "from the depot and back")
    if reasons and table.sites:
        capped = (net.stations[1:, CAP] < len(net.use)).any()
        more = "more chargers at a site, " * bool(capped)
        reasons.append(f"A fast charge between trips might make up for it. Allow {more}longer limits, or queueing.")
    if not reasons and net.refills:
        count = len(net.use)
        lack, trip = max((reserves(net, np.array([[n, -1, 0, 0]], np.int32))[1], n) for n in range(count))
        reasons.append(
            f"A bus that runs only trip {quoted(table.trips[trip].id)} lacks "
            f"{amount(lack * table.problem.battery_kwh)} kWh the next morning. "
            "Give the depot more power, or turn off refill_overnight."
        )
    return reasons


def overnight(table: Instance, schedule: Ints) -> str:
    lacks = [lack for block in blocks_of(schedule) if (lack := reserves(table.net, block)[1]) > 1e-7]
    if not lacks:
        return "Every bus can refill overnight."
    return (
        f"{len(lacks):,} of the buses cannot refill overnight, and lack up to "
        f"{amount(max(lacks) * table.problem.battery_kwh)} kWh. Give the depot more power, or turn on refill_overnight."
    )


def _after_a_trip(table: Instance, side: int) -> Floats:
    """A matrix may make the way to a charger shorter by another trip, so that is a lower limit too."""
    net = table.net
    if side == TO:
        through = (net.energy[:, net.trips[:, ORIGIN]] + net.use).min(axis=1)
    else:
        through = (net.energy[net.trips[:, TO]].T + net.use).min(axis=1)
    return through[net.trips[:, side]]


def _named(table: Instance, needs: Floats, how: str) -> list[str]:
    battery, usable = table.problem.battery_kwh, 1 - table.net.floor
    over = [trip for trip in np.argsort(-needs, kind="stable").tolist() if needs[trip] > usable + SLACK]
    reasons = [
        f"Trip {quoted(table.trips[trip].id)} needs {amount(needs[trip] * battery)} kWh {how}, but a battery gives "
        f"{amount(usable * battery)} kWh: {amount((needs[trip] - usable) * battery)} kWh too little."
        for trip in over[:MOST_NAMED]
    ]
    if len(over) > MOST_NAMED:
        reasons.append(f"The same holds for {counted(len(over) - MOST_NAMED, 'more trip')}.")
    if over:
        enough = math.ceil(needs[over[0]] * battery / usable - 1e-6)
        reasons.append(f"Use a battery of at least {enough:,} kWh, lower min_soc, or split or leave out such trips.")
    return reasons
