"""Why a vehicle was rejected: what stands in its way at each facility, given the others' sessions."""

from collections import Counter

import numpy as np

from optim.common.compiled import kernel
from optim.common.wording import amount, counted, listed
from optim.recharge.capacity import FreeCapacity, first_start, free_capacity, free_throughout
from optim.recharge.instance import FACILITY, REJECTED, Instance, Longs
from optim.recharge.plan import Cause, Rejection
from optim.recharge.problem import Problem, Vehicle

# In the order in which a vehicle meets them.
UNWANTED, NO_RATE, NO_SPOT, NO_CHARGER, NO_POWER, NO_QUOTA, NOTHING = range(7)
OBSTACLES: dict[int, tuple[Cause, str]] = {
    NO_RATE: ("rate", "no rate that would do is on offer"),
    NO_SPOT: ("spots", "no parking spot is free for the whole stay"),
    NO_CHARGER: ("chargers", "no charger is free for long enough"),
    NO_POWER: ("power", "too little power is left"),
    NO_QUOTA: ("quota", "the quota of each rate that would fit is used up"),
    NOTHING: ("method", "there is room, which this run did not use"),
}


def rejections(problem: Problem, instance: Instance, schedule: Longs) -> list[Rejection]:
    """Say why each vehicle that the schedule leaves out was rejected."""
    capacity = free_capacity(instance, schedule)
    names = np.array([facility.id for facility in problem.facilities], dtype=object)
    obstacles = np.zeros_like(instance.spots)
    found = []
    for index in np.flatnonzero(schedule[:, FACILITY] == REJECTED).tolist():
        vehicle = problem.vehicles[index]
        if (instance.shortest[index] > instance.longest[index]).all():
            found.append(_hopeless(problem, vehicle))
            continue
        _find_obstacles(instance, capacity, index, obstacles)
        counts = Counter(obstacles[obstacles != UNWANTED].tolist())
        order = sorted(counts, key=lambda obstacle: (obstacle != NOTHING, obstacle == NO_RATE, -counts[obstacle]))
        reason = " ".join(f"At {listed(names[obstacles == o].tolist(), 3)}, {OBSTACLES[o][1]}." for o in order)
        found.append(Rejection(vehicle=vehicle.id, cause=OBSTACLES[order[0]][0], reason=reason))
    return found


def _hopeless(problem: Problem, vehicle: Vehicle) -> Rejection:
    rates = [rate for rate in problem.rates_kw if rate <= (vehicle.max_kw or rate)]
    if not rates:
        reason = f"It takes at most {amount(vehicle.max_kw or 0)} kW, which is below every rate."
        return Rejection(vehicle=vehicle.id, cause="rate", reason=reason)
    steps = max(0, vehicle.window[1] - vehicle.window[0])
    kwh = max(rates) * steps * problem.step_minutes / 60
    reason = (
        f"The stay is too short: {counted(steps, 'whole step')} at {amount(max(rates))} kW would give "
        f"{amount(kwh)} kWh, and it needs {amount(vehicle.min_kwh) if vehicle.min_kwh else 'more'}."
    )
    return Rejection(vehicle=vehicle.id, cause="stay", reason=reason)


@kernel
def _find_obstacles(instance: Instance, capacity: FreeCapacity, vehicle: int, obstacles: Longs) -> None:
    """For each facility, the furthest that any rate gets."""
    for facility in range(len(obstacles)):
        if not instance.accepts[vehicle, facility]:
            obstacles[facility] = UNWANTED
            continue
        obstacles[facility] = NO_RATE
        for rate in range(len(instance.watts)):
            length = instance.shortest[vehicle, rate]
            if length > instance.longest[vehicle, rate] or instance.quotas[facility, rate] == 0:
                continue
            if not free_throughout(capacity.spots, facility, instance.arrives[vehicle], instance.frees[vehicle]):
                obstacle = NO_SPOT
            elif first_start(instance, capacity, vehicle, facility, np.int64(0), length) < 0:
                obstacle = NO_CHARGER
            elif first_start(instance, capacity, vehicle, facility, instance.watts[rate], length) < 0:
                obstacle = NO_POWER
            else:
                obstacle = NOTHING if capacity.quotas[facility, rate] else NO_QUOTA
            obstacles[facility] = max(obstacles[facility], obstacle)
