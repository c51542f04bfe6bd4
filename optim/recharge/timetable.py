"""Which charger each session gets, and the energy that it gives."""

import heapq
from collections import defaultdict

from optim.recharge.plan import Session
from optim.recharge.problem import Problem, Vehicle


def held(vehicle: Vehicle, session: Session) -> tuple[int, int]:
    """When it is plugged in."""
    return (vehicle.start, vehicle.end) if vehicle.stays_plugged else (session.start, session.end)


def energy(problem: Problem, vehicle: Vehicle, session: Session) -> float:
    return min(vehicle.max_kwh, session.rate_kw * (session.end - session.start) * problem.step_minutes / 60)


def with_chargers(problem: Problem, sessions: list[Session]) -> list[Session]:
    """Put the sessions in order of facility, charger and time. Unless all have a charger, they get new ones."""
    if any(session.charger is None for session in sessions):
        sessions = _numbered(problem, sessions)
    position = {facility.id: index for index, facility in enumerate(problem.facilities)}
    return sorted(sessions, key=lambda session: (position[session.facility], session.charger, session.start))


def _numbered(problem: Problem, sessions: list[Session]) -> list[Session]:
    """In order of plugging in, each gets the lowest charger that is free."""
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    # Heaps by facility: the chargers in use, each after the step at which it comes free, and those free again.
    busy: dict[str, list[tuple[int, int]]] = defaultdict(list)
    free: dict[str, list[int]] = defaultdict(list)
    numbered = []
    for session in sorted(sessions, key=lambda session: held(vehicles[session.vehicle], session)):
        start, end = held(vehicles[session.vehicle], session)
        used, spare = busy[session.facility], free[session.facility]
        while used and used[0][0] <= start:
            heapq.heappush(spare, heapq.heappop(used)[1])
        charger = heapq.heappop(spare) if spare else len(used) + 1
        heapq.heappush(used, (end + problem.changeover_steps, charger))
        numbered.append(session.model_copy(update={"charger": charger}))
    return numbered
