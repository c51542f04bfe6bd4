"""The operator's own blocks, driven by the electric bus."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from optim.buses.check.replay import SLACK, Replay
from optim.buses.plan import Plan
from optim.buses.problem import Charger, Depot, Problem, Trip


@dataclass(frozen=True)
class OwnBlock:
    name: str
    trips: int
    start: int  # from the depot
    end: int
    km: float
    short_kwh: float  # on one battery
    short_kwh_charging: float  # if it charges in every layover at the depot or at a site that the plan builds


def own_blocks(problem: Problem, plan: Plan) -> list[OwnBlock]:
    by_name, replay = defaultdict(list), Replay(problem)
    for trip in sorted(problem.trips, key=lambda trip: trip.start):
        if trip.block:
            by_name[trip.block].append(trip)
    chargers: dict[str, Charger | Depot] = {problem.depot.place: problem.depot}
    chargers |= {
        site.place: site for site in sorted(problem.chargers, key=lambda s: s.kw) if plan.chargers.get(site.id)
    }
    return [_drive(replay, chargers, name, trips) for name, trips in by_name.items()]


def most_at_once(blocks: list[OwnBlock]) -> int:
    return max(Counter(minute for block in blocks for minute in range(block.start, block.end)).values(), default=0)


def _drive(replay: Replay, chargers: dict[str, Charger | Depot], name: str, trips: list[Trip]) -> OwnBlock:
    problem, depot = replay.problem, replay.problem.depot.place
    per_km, (out, km) = problem.kwh_per_km / problem.battery_kwh, replay.runs[depot, trips[0].origin]
    soc, short, minutes = 1 - km * per_km, 0.0, 0
    for trip, following in zip(trips, [*trips[1:], None], strict=True):
        minutes, empty = replay.runs[trip.to, following.origin if following else depot]
        km, soc = km + trip.km + empty, soc - trip.km * per_km
        if following and (charger := chargers.get(trip.to)):
            short, soc = short + max(problem.min_soc - soc, 0), max(soc, problem.min_soc)
            layover = following.start - trip.end - minutes - math.ceil(getattr(charger, "connect_minutes", 0))
            for _ in range(layover if layover >= problem.min_charge_minutes else 0):
                soc = replay.after_a_minute(soc, charger)
        soc -= empty * per_km
    lacks = km * per_km - (1 - problem.min_soc), short + max(problem.min_soc - soc, 0)
    alone, charging = (lack * problem.battery_kwh if lack > SLACK else 0.0 for lack in lacks)
    return OwnBlock(name, len(trips), trips[0].start - out, trips[-1].end + minutes, km, alone, charging)
