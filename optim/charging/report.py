"""The plan as one page: power by car, the price, and the saving against charging on arrival."""

from typing import Any

import numpy as np
from markupsafe import Markup

from optim.charging.curves import Vector
from optim.charging.outputs import car_rows, energy_of
from optim.charging.plan import Plan
from optim.charging.problem import Problem
from optim.charging.station import station_of
from optim.charts import BLUE, GREY, ORANGE, RED, Line, Span, area_chart, line_chart, timeline
from optim.reports import render

MOST_ROWS = 100
DARK, PALE = "#1f2937", "#d5dbe1"


def report(problem: Problem, plan: Plan) -> str:
    if not plan.energy:
        return render(plan, shown=False)
    energy, clock, hours = energy_of(problem, plan), problem.clock, problem.hours
    load, unplanned = energy.sum(axis=0), on_arrival(problem, energy.sum(axis=1))
    first = min((car.start for car in problem.vehicles), default=0)
    last = max(first + 1, *(car.end for car in problem.vehicles))
    first = min(first, len(load) - 1)

    def line(name: str, values: Any, **style: Any) -> Line:
        shown = [float(value) for value in values[first:last]]
        return Line(name, range(first, first + len(shown) + 1), [*shown, shown[-1]], steps=True, **style)

    # A limit far above the load would flatten the picture.
    near = min(problem.limits_kw) <= 2 * max(load.max(), unplanned.max()) / hours
    limit = [line("Grid limit", problem.limits_kw, colour=DARK, dashed=True)] if near else []
    by_car = {car.id: own[first:last] / hours for car, own in zip(problem.vehicles, energy, strict=True)}
    both = [line("On arrival", unplanned / hours, colour=ORANGE), line("This plan", load / hours, colour=BLUE)]
    edges = range(first, min(last, len(load)) + 1)
    rows = car_rows(problem, plan)
    return render(
        plan,
        shown=True,
        cars=len(problem.vehicles),
        kwh=float(load.sum()),
        peak=float(load.max()) / hours,
        arrival_peak=float(unplanned.max()) / hours,
        arrival_cost=float(unplanned @ problem.prices),
        arrival_lack=float(load.sum() - unplanned.sum()),
        exact=problem.reading == "exact",
        power=area_chart(by_car, title="Power by car", edges=edges, clock=clock, y_label="kW", lines=limit),
        price=line_chart(
            [line("Price", problem.prices, colour=GREY)], title="Price", clock=clock, y_label="Per kWh", height=170
        ),
        compared=line_chart(
            [*both, *limit], title="Total power against charging on arrival", clock=clock, y_label="kW"
        ),
        stays=_stays(problem, plan, energy),
        most_rows=MOST_ROWS,
        rows=[rows[0], *sorted(rows[1:], key=lambda row: -plan.short_kwh.get(str(row[0]), 0))],
    )


def on_arrival(problem: Problem, drawn: Vector) -> Vector:
    """The load if each car charged flat out to its target, first come first served within the grid limit.

    A car that the plan leaves short takes no more here, so that the two deliver the same where they can.
    """
    station = station_of(problem)
    station = station.needing(np.minimum(station.needs, drawn[[car.index for car in station.cars]]))
    return station.load(station.in_turn(np.argsort([car.start for car in station.cars], kind="stable")))


def _stays(problem: Problem, plan: Plan, energy: Vector) -> Markup:
    rows = {}
    for car, own in sorted(zip(problem.vehicles, energy, strict=True), key=lambda pair: pair[0].start)[:MOST_ROWS]:
        edges = np.flatnonzero(np.diff(own > 1e-6, prepend=False, append=False)).reshape(-1, 2).tolist()
        kind = "Charging, but left short" if car.id in plan.short_kwh else "Charging"
        rows[car.id] = [Span(car.start, car.end, "Plugged in"), *(Span(start, end, kind) for start, end in edges)]
    colours = {"Plugged in": PALE, "Charging": BLUE, "Charging, but left short": RED}
    return timeline(rows, title="When each car charges", clock=problem.clock, colours=colours)
