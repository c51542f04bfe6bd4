"""Replays a plan against its problem. It shares no code with the solvers."""

import math
from collections.abc import Iterator
from itertools import pairwise

from optim.common.check_claims import close, in_plan, misstatements
from optim.common.result import Verdict
from optim.errors import quoted
from optim.fleet.plan import Plan
from optim.fleet.problem import Booking, Problem, Vehicle

TOLERANCE = 1e-5  # kWh
MOST_VIOLATIONS = 100


def check(problem: Problem, plan: Plan, source: str = "") -> Verdict:
    """List every broken rule. A booking that the plan leaves out is unserved, and such a vehicle does not charge."""
    if not plan.found:
        return Verdict(valid=False, objective=None, violations=[f"The status is {plan.status}: there is no plan."])
    if violations := [in_plan(source, fault) for fault in _misfits(problem, plan)]:
        return Verdict(valid=False, objective=None, violations=violations[:MOST_VIOLATIONS])

    trips: dict[str, list[Booking]] = {vehicle.id: [] for vehicle in problem.vehicles}
    unserved = empty = 0.0
    for booking in sorted(problem.bookings, key=lambda booking: booking.start):
        taker = plan.assignment.get(booking.id)
        if booking.vehicle is not None and taker != booking.vehicle:
            violations.append(f"Booking {quoted(booking.id)} is locked to {quoted(booking.vehicle)}, but not on it.")
        if taker is None:
            unserved += problem.unserved_penalty * booking.energy_kwh + booking.penalty
        else:
            trips[taker].append(booking)
    energies = [plan.energy.get(vehicle.id, [0.0] * problem.steps) for vehicle in problem.vehicles]
    for vehicle, energy in zip(problem.vehicles, energies, strict=True):
        own = trips[vehicle.id]
        faults = list(_clashes(problem, vehicle, own)) or list(_battery_faults(problem, vehicle, own, energy))
        violations += [f"Vehicle {quoted(vehicle.id)} {fault}." for fault in faults]
        used = vehicle.consumption * sum(booking.energy_kwh for booking in own)
        empty += problem.empty_penalty * (problem.battery_of(vehicle) - vehicle.initial_kwh - sum(energy) + used)

    bill, reward = _site(problem, energies, violations)
    objective = unserved + bill - reward + empty
    violations += misstatements(plan, objective, minimise=True)
    for name, figure in {"unserved": unserved, "grid": bill, "surplus": reward, "empty": empty}.items():
        if plan.costs and not close(stated := getattr(plan.costs, name), figure):
            violations.append(f"The plan states costs.{name} as {stated:.10g}, but it is {figure:.10g}.")
    return Verdict(valid=not violations, objective=objective, violations=violations[:MOST_VIOLATIONS])


def _misfits(problem: Problem, plan: Plan) -> Iterator[str]:
    vehicles, bookings = {v.id for v in problem.vehicles}, {b.id for b in problem.bookings}
    for booking, taker in plan.assignment.items():
        if booking not in bookings:
            yield f"The plan assigns the unknown booking {quoted(booking)}."
        elif taker is not None and taker not in vehicles:
            yield f"Booking {quoted(booking)} goes to the unknown vehicle {quoted(taker)}."
    for vehicle, energy in plan.energy.items():
        if vehicle not in vehicles:
            yield f"The plan charges the unknown vehicle {quoted(vehicle)}."
        elif len(energy) != problem.steps:
            yield f"Vehicle {quoted(vehicle)} has energy for {len(energy):,} steps, not {problem.steps:,}."


def _clashes(problem: Problem, vehicle: Vehicle, trips: list[Booking]) -> Iterator[str]:
    for first, second in pairwise(trips):
        if second.start < first.end + problem.turnaround_steps:
            fault = "at once" if second.start < first.end else "without its turnaround"
            yield f"takes {quoted(first.id)} and {quoted(second.id)} {fault}"
    away = _steps_away(vehicle)
    for trip in trips:
        if missing := sorted(set(trip.needs) - set(vehicle.features)):
            yield f"lacks {quoted(missing[0])}, which {quoted(trip.id)} needs"
        if away and not away.isdisjoint(range(trip.start, trip.end + problem.turnaround_steps)):
            yield f"is away during {quoted(trip.id)} or its turnaround"


def _battery_faults(problem: Problem, vehicle: Vehicle, trips: list[Booking], energy: list[float]) -> Iterator[str]:
    """Only the first, since the later ones may follow from it."""
    gone = _steps_away(vehicle) | {step for trip in trips for step in range(trip.start, trip.end)}
    leaving = {trip.start: trip for trip in trips}
    most, battery = problem.power_of(vehicle) * problem.step_minutes / 60, problem.battery_of(vehicle)
    level = vehicle.initial_kwh
    for step, charged in enumerate(energy):
        trip = leaving.get(step)
        level += charged - (trip.energy_kwh * vehicle.consumption if trip else 0.0)
        if not -TOLERANCE <= charged <= most + TOLERANCE:
            yield f"charges {charged:.6g} kWh in step {step}, outside 0 to {most:.6g}"
        elif charged > TOLERANCE and step in gone:
            yield f"charges in step {step}, while it is not at the site"
        elif level > battery + TOLERANCE:
            yield f"holds {level:.6g} kWh after step {step}, more than its battery's {battery:g}"
        elif trip and level < problem.reserve_kwh - TOLERANCE:
            yield f"is {problem.reserve_kwh - level:.6g} kWh short for {quoted(trip.id)}"
        else:
            continue
        return


def _steps_away(vehicle: Vehicle) -> set[int]:
    steps: set[int] = set()
    reached = 0
    for absence in sorted(vehicle.away, key=lambda absence: absence.start):
        steps.update(range(max(reached, absence.start), absence.end))
        reached = max(reached, absence.end)
    return steps


def _site(problem: Problem, energies: list[list[float]], violations: list[str]) -> tuple[float, float]:
    """The grid bill and the surplus reward, with each step drawing on its cheaper source first."""
    bill = reward = 0.0
    for step, charged in enumerate(zip(*energies, strict=True)):
        total, price, surplus = sum(charged), problem.prices[step], problem.surplus_kwh[step]
        kilowatts = problem.grid_kw[step] if isinstance(problem.grid_kw, list) else problem.grid_kw
        limit = math.inf if kilowatts is None else kilowatts * problem.step_minutes / 60
        if total > limit + surplus + TOLERANCE:
            violations.append(f"Step {step} draws {total - limit - surplus:.6g} kWh more than grid and surplus give.")
        if problem.chargers is not None and (count := sum(kwh > TOLERANCE for kwh in charged)) > problem.chargers:
            violations.append(f"In step {step}, {count} vehicles charge, but the chargers are {problem.chargers}.")
        bought = min(total, limit) if price < -problem.surplus_reward else max(0.0, total - surplus)
        bill += price * bought
        reward += problem.surplus_reward * (total - bought)
    return bill, reward
