"""Recompute a plan from the problem file alone, sharing no code with the solvers."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from optim.common.check_claims import misstatements
from optim.common.result import Verdict
from optim.common.wording import amount
from optim.errors import quoted, refuse
from optim.recharge.plan import Plan, Session
from optim.recharge.problem import Facility, Problem, Vehicle

Use = tuple[int, int, float]  # from, until, how much


def check(problem: Problem, plan: Plan, source: str = "") -> Verdict:
    """List every broken rule. A vehicle or a facility that the problem does not have is an `InputError`."""
    vehicles, facilities = {v.id: v for v in problem.vehicles}, {f.id: f for f in problem.facilities}
    named = [
        ("sessions", "vehicle", [session.vehicle for session in plan.sessions], vehicles.keys()),
        ("sessions", "facility", [session.facility for session in plan.sessions], facilities.keys()),
        ("rejected", "vehicle", [rejection.vehicle for rejection in plan.rejected], vehicles.keys()),
    ]
    unknown = [
        f"{field}[{index}].{noun}: unknown {noun} {quoted(name)}. Check that the plan belongs to this problem."
        for field, noun, names, known in named
        for index, name in enumerate(names)
        if name not in known
    ]
    refuse(unknown, source)
    if not plan.found:
        return Verdict(valid=False, objective=None, violations=[f"No plan: its status is {plan.status}."])

    served = Counter(session.vehicle for session in plan.sessions)
    violations = [f"Vehicle {quoted(name)} has {count} sessions." for name, count in served.items() if count > 1]
    violations += [
        f"Vehicle {quoted(v.id)} is confirmed, but has no session."
        for v in problem.vehicles
        if (v.confirmed or v.kept) and v.id not in served
    ]
    violations += [
        f"Vehicle {quoted(r.vehicle)} is both served and rejected." for r in plan.rejected if served[r.vehicle]
    ]
    shares, visits = [], defaultdict(list)
    for session in plan.sessions:
        vehicle = vehicles[session.vehicle]
        kwh = session.rate_kw * (session.end - session.start) * problem.step_minutes / 60
        shares.append(min(1.0, max(0.0, kwh) / vehicle.max_kwh))
        violations += [f"Vehicle {quoted(vehicle.id)} {fault}." for fault in _session_faults(problem, vehicle, session)]
        visits[session.facility].append((vehicle, session))
    for name, here in visits.items():
        violations += [f"Facility {quoted(name)} {fault}." for fault in _overloads(problem, facilities[name], here)]
    objective = math.fsum(shares)
    violations += misstatements(plan, objective, minimise=False)
    return Verdict(valid=not violations, objective=objective, violations=violations)


def _session_faults(problem: Problem, vehicle: Vehicle, session: Session) -> Iterator[str]:
    steps, step_kwh = session.end - session.start, session.rate_kw * problem.step_minutes / 60
    first, last = vehicle.window
    if not first <= session.start < session.end <= last:
        yield f"charges from step {session.start} to {session.end}, which is no span within its {first} to {last}"
    if not any(math.isclose(session.rate_kw, rate) for rate in problem.rates_kw):
        yield f"charges at {amount(session.rate_kw)} kW, which is not one of the rates"
    if vehicle.max_kw is not None and session.rate_kw > vehicle.max_kw:
        yield f"charges at {amount(session.rate_kw)} kW, but takes at most {amount(vehicle.max_kw)}"
    if (steps + 2e-9) * step_kwh < vehicle.min_kwh:
        yield f"gets {amount(steps * step_kwh)} kWh, but needs at least {amount(vehicle.min_kwh)}"
    if steps > 1 and (steps - 1 + 5e-10) * step_kwh >= vehicle.max_kwh:
        yield f"is full with {amount(vehicle.max_kwh)} kWh before its last step begins"
    if vehicle.facilities is not None and session.facility not in vehicle.facilities:
        yield f"is sent to {quoted(session.facility)}, which its driver does not accept"
    if vehicle.kept and any(getattr(session, field) != value for field, value in vehicle.kept):
        yield "has another session than the one to be kept"


def _overloads(problem: Problem, facility: Facility, visits: list[tuple[Vehicle, Session]]) -> Iterator[str]:
    pause = problem.changeover_steps
    parked = [(v.start, v.end + pause, 1.0) for v, _ in visits]
    plugged = [(v.start, v.end + pause, 1.0) if v.stays_plugged else (s.start, s.end + pause, 1.0) for v, s in visits]
    drawing = [(s.start, s.end + pause, s.rate_kw) for _, s in visits]
    for uses, limit, unit in (
        (parked, facility.spots, "spots"),
        (plugged, facility.chargers, "chargers"),
        (drawing, facility.power_kw, "kW"),
    ):
        most, step = _peak(uses)
        if most > limit + 1e-6:
            yield f"needs {amount(most)} {unit} in step {step}, but has {amount(limit)}"

    for rate, quota in zip(problem.rates_kw, problem.quotas_at(facility), strict=True):
        if quota is not None and (count := sum(math.isclose(s.rate_kw, rate) for _, s in visits)) > quota:
            yield f"has {count} sessions at {amount(rate)} kW, but a quota of {quota}"

    numbered = sorted((s.charger, use) for (_, s), use in zip(visits, plugged, strict=True) if s.charger is not None)
    for charger in sorted({charger for charger, _ in numbered if not 1 <= charger <= facility.chargers}):
        yield f"has no charger {charger}"
    for (charger, use), (following, later) in pairwise(numbered):
        if charger == following and later[0] < use[1]:
            yield f"has two vehicles on charger {charger} in step {later[0]}"


def _peak(uses: list[Use]) -> tuple[float, int]:
    level, most, when = 0.0, 0.0, 0
    for step, change in sorted([(s, size) for s, _, size in uses] + [(e, -size) for _, e, size in uses]):
        level += change
        if level > most + 1e-9:
            most, when = level, step
    return most, when
