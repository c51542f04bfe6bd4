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
    """Find out how much each of the operator's blocks would leave a battery short."""
    replay = Replay(problem)
    by_name = defaultdict(list)
    for trip in sorted(problem.trips, key=lambda trip: trip.start):
        if trip.block:
            by_name[trip.block].append(trip)
    chargers: dict[str, Charger | Depot] = {problem.depot.place: problem.depot}
    chargers |= {
        site.place: site for site in sorted(problem.chargers, key=lambda s: s.kw) if plan.chargers.get(site.id)
    }
    return [_drive(replay, chargers, name, trips) for name, trips in by_name.items()]


def most_at_once(blocks: list[OwnBlock]) -> int:
    """The fleet that these blocks need."""
    return max(Counter(minute for block in blocks for minute in range(block.start, block.end)).values(), default=0)


def _drive(replay: Replay, chargers: dict[str, Charger | Depot], name: str, trips: list[Trip]) -> OwnBlock:
    problem = replay.problem
    depot = problem.depot.place
    per_km = problem.kwh_per_km / problem.battery_kwh
    minutes_out, km = replay.runs[depot, trips[0].origin]
    minutes_home, _ = replay.runs[trips[-1].to, depot]
    soc = 1 - km * per_km
    short = 0.0
    for trip, following in zip(trips, [*trips[1:], None], strict=True):
        minutes, empty_km = replay.runs[trip.to, following.origin if following else depot]
        km = km + trip.km + empty_km
        soc -= trip.km * per_km
        if following and (charger := chargers.get(trip.to)):
            short += max(problem.min_soc - soc, 0)
            soc = max(soc, problem.min_soc)
            connecting = math.ceil(charger.connect_minutes) if isinstance(charger, Charger) else 0
            layover = following.start - trip.end - minutes - connecting
            if layover >= problem.min_charge_minutes:
                for _ in range(layover):
                    soc = replay.after_a_minute(soc, charger)
        soc -= empty_km * per_km

    def in_kwh(lack: float) -> float:
        return lack * problem.battery_kwh if lack > SLACK else 0.0

    return OwnBlock(
        name=name,
        trips=len(trips),
        start=trips[0].start - minutes_out,
        end=trips[-1].end + minutes_home,
        km=km,
        short_kwh=in_kwh(km * per_km - (1 - problem.min_soc)),
        short_kwh_charging=in_kwh(short + max(problem.min_soc - soc, 0)),
    )
