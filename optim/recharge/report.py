"""The plan as one HTML page."""

from collections import Counter, defaultdict
from typing import Any

from markupsafe import Markup

from optim.common.wording import amount
from optim.recharge import ABOUT
from optim.recharge.plan import Plan, Session
from optim.recharge.problem import Problem
from optim.recharge.tables.outputs import CHARGERS, POWER, SPOTS, loads, tables
from optim.recharge.timetable import energy, with_chargers
from optim.reports import charts, render

MOST_FACILITIES_DRAWN = 12
RATE_COLOURS = (charts.SKY, charts.BLUE, charts.PURPLE, charts.ORANGE, charts.RED, charts.GREEN)
WAITING = "Plugged in"
CAUSES = {
    "stay": "The stay is too short",
    "rate": "No rate suits it",
    "spots": "No parking spot",
    "chargers": "No charger",
    "power": "Too little power",
    "quota": "A quota is used up",
    "method": "Missed by this run",
}


def report(problem: Problem, plan: Plan) -> str:
    if not plan.found:
        return render(ABOUT, plan)
    vehicles, sessions = {vehicle.id: vehicle for vehicle in problem.vehicles}, with_chargers(problem, plan.sessions)
    energies = [energy(problem, vehicles[session.vehicle], session) for session in sessions]
    causes = Counter(CAUSES[rejection.cause] for rejection in plan.rejected).most_common()
    used, time_grid = loads(problem, plan), problem.time_grid
    steps = range(used.shape[2] + 1)
    shares = [
        charts.Line(name, steps, [*(share := used[kind].sum(axis=0) / (total or 1)), share[-1]], steps=True)
        for name, kind, total in (
            ("Parking spots", SPOTS, sum(facility.spots for facility in problem.facilities)),
            ("Chargers", CHARGERS, sum(facility.chargers for facility in problem.facilities)),
            ("Power", POWER, sum(facility.power_kw for facility in problem.facilities)),
        )
    ]
    facilities: list[dict[str, Any]] = [
        {
            "facility": facility,
            "timetable": _timetable(problem, [s for s in sessions if s.facility == facility.id], used.shape[2]),
            "power": charts.area_chart(
                {"Charging": used[POWER, at].tolist()},
                title=f"Power at {facility.id}",
                time_grid=time_grid,
                y_label="kW",
                rules=[charts.Rule("Limit", y=facility.power_kw)],
                height=150,
            ),
        }
        for at, facility in enumerate(problem.facilities[:MOST_FACILITIES_DRAWN])
    ]
    rows = tables(problem, plan)
    narrow = [at for at, title in enumerate(rows["timetable"][0]) if title not in ("plug_in", "unplug")]
    return render(
        ABOUT,
        plan,
        problem=problem,
        tables=rows,
        timetable=[[row[at] for at in narrow] for row in rows["timetable"]],
        full=sum(kwh >= vehicles[s.vehicle].max_kwh - 1e-9 for s, kwh in zip(sessions, energies, strict=True)),
        kwh=round(sum(energies)),
        wished=round(sum(vehicle.max_kwh for vehicle in problem.vehicles)),
        facilities=facilities,
        in_use=charts.line_chart(shares, title="Share in use", time_grid=time_grid, y_format=charts.percent),
        causes=charts.bar_chart(
            [cause for cause, _ in causes], {"Bookings": [count for _, count in causes]}, title="Rejections by cause"
        ),
    )


def _timetable(problem: Problem, sessions: list[Session], steps: int) -> Markup:
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    rows: dict[str, list[charts.Span]] = defaultdict(list)
    for session in sessions:
        vehicle, row = vehicles[session.vehicle], rows[f"Charger {session.charger}"]
        if vehicle.stays_plugged:
            row.append(charts.Span(vehicle.start, vehicle.end, WAITING, vehicle.id, thin=True))
        label = f"{vehicle.id}, {amount(energy(problem, vehicle, session))} of {amount(vehicle.max_kwh)} kWh"
        row.append(charts.Span(session.start, session.end, f"{amount(session.rate_kw)} kW", label))
    colours = {
        f"{amount(kw)} kW": RATE_COLOURS[at % len(RATE_COLOURS)] for at, kw in enumerate(sorted(problem.rates_kw))
    }
    return charts.timeline(
        rows,
        title="Sessions by charger",
        time_grid=problem.time_grid,
        colours=colours | {WAITING: charts.GREY},
        extent=(0, steps),
    )
