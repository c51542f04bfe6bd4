"""The plan as one page: who drives when, battery levels, grid and solar use, and the saving against first come."""

from collections import Counter
from typing import Any

import numpy as np
from markupsafe import Markup

from optim.fleet import ABOUT
from optim.fleet.first_come import first_come
from optim.fleet.instance import Floats
from optim.fleet.plan import CAUSES, Costs, Plan
from optim.fleet.problem import Problem
from optim.fleet.tables.outputs import Day, booking_rows, car_rows, day_of
from optim.reports import Money, render, with_unit
from optim.reports.charts import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    Line,
    Rule,
    Span,
    area_chart,
    bar_chart,
    line_chart,
    timeline,
)

MOST_CARS = 100  # in the timetable
MOST_LINES = 8
MOST_UNSERVED_ROWS = 6
DARK = "#1f2937"
COLOURS = {"Booking": BLUE, "Locked booking": PURPLE, "Away": GREY, "Charging": GREEN, "Unserved": RED}
BOOKING_TITLES = ["Booking", "Start", "End", "Car", "Out (kWh)", "Back (kWh)"]
CAR_TITLES = ["Car", "Bookings", "Hours", "Driven", "Charged", "At the start", "Lowest", "At the end"]


def report(problem: Problem, plan: Plan) -> str:
    if not plan.found:
        return render(ABOUT, plan)
    day = day_of(problem, plan)
    instance, (assignment, energy) = day.instance, first_come(day.instance)
    costs, unplanned = instance.costs(day.assignment, day.energy), instance.costs(assignment, energy)
    bookings = booking_rows(day, plan)[1:]
    causes = Counter(CAUSES[why.cause].capitalize() for why in plan.unserved.values()).most_common()
    counts = {"Bookings": [count for _, count in causes]}
    return render(
        ABOUT,
        plan,
        currency=problem.currency,
        problem=problem,
        costs=costs,
        unplanned=unplanned,
        surplus=float(instance.surplus.sum()),
        timetable=_timetable(day),
        most_cars=MOST_CARS,
        levels=_levels(day),
        each_car=len(instance.cars) <= MOST_LINES,
        power=_power(day, day.energy, "Grid and solar power"),
        unplanned_power=_power(day, energy, "Power when charging on arrival"),
        price=line_chart(
            [_stairs("Price", problem.prices, colour=GREY)],
            title="Price",
            time_grid=problem.time_grid,
            y_label=with_unit("Per kWh", problem.currency),
            height=170,
        ),
        comparison=_comparison(costs, unplanned, problem.currency),
        causes=bar_chart([name for name, _ in causes], counts, title="Unserved bookings by cause", colours=[RED]),
        unserved=[row for row in bookings if not row[4]],
        served=[BOOKING_TITLES, *([*row[:3], *row[4:7]] for row in bookings if row[4])],
        cars=[CAR_TITLES, *car_rows(day)[1:]],
    )


def _stairs(name: str, values: Any, **style: Any) -> Line:
    return Line(name, range(len(values) + 1), [*map(float, values), float(values[-1])], steps=True, **style)


def _timetable(day: Day) -> Markup:
    problem = day.instance.problem
    rows: list[list[Span]] = [[] for _ in problem.vehicles[:MOST_CARS]]
    left: list[list[Span]] = []
    for (start, end, _, lock, *_, index), car in zip(day.instance.jobs.tolist(), day.assignment.tolist(), strict=True):
        name = problem.bookings[index].id if index >= 0 else ""
        if 0 <= car < len(rows):
            rows[car].append(
                Span(start, end, "Away" if index < 0 else "Booking" if lock < 0 else "Locked booking", name)
            )
        elif car < 0 and len(left) <= MOST_UNSERVED_ROWS:
            if (lane := next((lane for lane in left if lane[-1].end <= start), None)) is None:
                left.append(lane := [])
            lane.append(Span(start, end, "Unserved", name))
    for row, energy in zip(rows, day.energy.T, strict=False):
        edges = np.flatnonzero(np.diff(energy > 1e-6, prepend=False, append=False)).reshape(-1, 2).tolist()
        row += [Span(start, end, "Charging", thin=True) for start, end in edges]
    named = {vehicle.id: row for vehicle, row in zip(problem.vehicles, rows, strict=False)}
    if len(left) <= MOST_UNSERVED_ROWS:  # more would crowd out the cars, and the table lists them all
        named = named | {f"Unserved {at + 1}": lane for at, lane in enumerate(left)} | named
    return timeline(
        named, title="Timetable by car", time_grid=problem.time_grid, colours=COLOURS, extent=(0, problem.steps)
    )


def _levels(day: Day) -> Markup:
    instance, problem, levels = day.instance, day.instance.problem, day.levels.copy()
    for job, car in zip(instance.jobs.tolist(), day.assignment.tolist(), strict=True):
        if car >= 0:
            start, end = job[:2]
            levels[start : end + 1, car] = np.linspace(levels[start, car], levels[end, car], end - start + 1)
    moments = range(len(levels))
    if len(instance.cars) <= MOST_LINES:
        lines = [Line(car.id, moments, own.tolist()) for car, own in zip(problem.vehicles, levels.T, strict=True)]
    else:
        low, high = np.quantile(levels, [0.1, 0.9], axis=1).tolist()
        lines = [Line("Mean", moments, levels.mean(axis=1).tolist(), low, high)]
    rules = [Rule("Reserve", y=problem.reserve_kwh)] if problem.reserve_kwh else []
    return line_chart(lines, title="Battery levels", time_grid=problem.time_grid, y_label="kWh", rules=rules)


def _power(day: Day, energy: Floats, title: str) -> Markup:
    instance, per_hour, drawn = day.instance, 60 / day.instance.problem.step_minutes, energy.sum(axis=1)
    bought, lines = instance.bought(drawn), []
    if instance.surplus.any():
        lines.append(_stairs("Surplus on offer", instance.surplus * per_hour, colour=DARK))
    # A limit far above the load would flatten the picture.
    if (most := instance.grid + instance.surplus).max() <= 3 * drawn.max():
        lines.append(_stairs("Surplus and grid limit", most * per_hour, colour=GREY, dashed=True))
    series = {"Solar surplus": ((drawn - bought) * per_hour).tolist(), "Grid": (bought * per_hour).tolist()}
    return area_chart(
        series, title=title, time_grid=instance.problem.time_grid, y_label="kW", lines=lines, colours=[ORANGE, BLUE]
    )


def _comparison(plan: Costs, unplanned: Costs, currency: str | None) -> list[list[object]]:
    def figures(costs: Costs) -> dict[str, float]:
        return {
            "Bookings served": costs.served,
            "Grid energy (kWh)": costs.grid_kwh,
            "Surplus used (kWh)": costs.surplus_kwh,
        } | {with_unit(name, currency): Money(value) for name, value in sums(costs).items()}

    def sums(costs: Costs) -> dict[str, float]:
        return {
            "Penalty for unserved bookings": costs.unserved,
            "Grid bill": costs.grid,
            "Reward for surplus": -costs.surplus,
            "Penalty for empty batteries": costs.empty,
            "Cost": costs.total,
        }

    shown: list[list[object]] = []
    for (name, ours), theirs in zip(figures(plan).items(), figures(unplanned).values(), strict=True):
        kind = Money if isinstance(ours, Money) else float
        shown.append([name, *(kind(round(figure, 2)) for figure in (ours, theirs, ours - theirs))])
    return [["Figure", "This plan", "First come", "Difference"], *(row for row in shown if row[1] or row[2])]
