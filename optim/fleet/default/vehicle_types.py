"""Cars that are built alike share one shortest path problem, with their battery in whole units."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from optim.fleet.default.shortest_paths import BatteryLevels
from optim.fleet.instance import Floats, Instance

MOST_LEVELS = 400
MOST_REACH = 8  # units in one step's charge


@dataclass(frozen=True, eq=False)
class VehicleType:
    """Cars that differ only in their first level, their locks and their times away."""

    battery: BatteryLevels
    unit: float  # kWh
    starting: Floats  # cars, by level
    driven: Floats  # kWh, by job
    excess: Floats  # units, by job and rounding

    @property
    def levels(self) -> int:
        return len(self.starting)


def vehicle_types(instance: Instance, levels: int) -> list[VehicleType]:
    """Group the cars, with about that many battery levels for each type."""
    alike = defaultdict(list)
    builds = instance.cars[["battery", "rate", "consumption", "features"]].tolist()
    for car, build in enumerate(builds):
        alike[build].append(car)
    return [_vehicle_type(instance, members, levels) for members in sorted(alike.values(), key=len)]


def _vehicle_type(instance: Instance, members: list[int], levels: int) -> VehicleType:
    car, jobs, reserve = instance.cars[members[0]], instance.jobs, instance.problem.reserve_kwh
    unit, reach = _unit_and_reach(car.battery, car.rate, reserve, levels)
    # Level `floor` is the reserve. Those below it are for cars that start with less.
    initial = (instance.cars.initial[members] - reserve) / unit
    floor = max(0, math.ceil(-initial.min()))
    top = floor + math.ceil((car.battery - reserve) / unit - 1e-9)
    # A car that starts between two levels is shared between them.
    below, part = np.divmod((initial + floor).clip(0, top), 1)
    starting = np.bincount(below.astype(int), 1 - part, top + 2) + np.bincount(below.astype(int) + 1, part, top + 2)

    driven = jobs.energy * car.consumption
    units = np.floor(driven / unit)
    may_take = instance.suits(members[0]) & ((jobs.lock < 0) | np.isin(jobs.lock, members))
    battery = BatteryLevels(
        reach=min(reach, top),
        units=np.where(may_take, units, -1).astype(np.int64),
        floors=np.where(jobs.booking >= 0, floor, 0),
    )
    excess = (units - driven / unit)[:, None] + [0, 1]
    return VehicleType(battery, unit, starting[: top + 1].astype(float), driven, excess)


def _unit_and_reach(battery_kwh: float, rate: float, reserve: float, levels: int) -> tuple[float, int]:
    """The kWh of a unit, and the units that one step charges."""
    if rate == 0:
        return battery_kwh / levels, 0
    if rate * MOST_LEVELS < battery_kwh:
        return battery_kwh / MOST_LEVELS, 1
    # The top level is rounded up, so take the division that adds least to the battery.
    finest = int(np.clip(round(levels * rate / battery_kwh), 1, MOST_REACH))
    reach = min(range(finest, finest // 2, -1), key=lambda parts: (reserve - battery_kwh) % (rate / parts))
    return rate / reach, reach
