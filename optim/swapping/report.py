"""A plan as one self-contained HTML page."""

import math

import numpy as np
from markupsafe import Markup

from optim.reports import render, with_money, with_unit
from optim.reports.charts import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    Dots,
    Line,
    Rule,
    column_chart,
    heat_table,
    line_chart,
    map_chart,
    percent,
)
from optim.swapping import ABOUT
from optim.swapping.curve import CurvePoint, curve
from optim.swapping.plan import Plan
from optim.swapping.problem import Problem, Site
from optim.swapping.tables.outputs import Usage, period_names

MOST_HEAT_ROWS, MOST_HEAT_CELLS = 40, 4000
# The curve gets half the time that the plan took, within these.
FEWEST_CURVE_SECONDS, MOST_CURVE_SECONDS = 3.0, 15.0
# More names than this would cover the map.
MOST_LABELS = 12


def report(problem: Problem, plan: Plan) -> str:
    """Show a plan on a map, with its riders and slots through the day and a rough curve of cost against riders."""
    seconds = min(max(plan.seconds / 2, FEWEST_CURVE_SECONDS), MOST_CURVE_SECONDS)
    points = [] if plan.stopped == "interrupted" else curve(problem, seconds=seconds, seed=plan.seed, rough=True)
    demand = np.array([route.demand for route in problem.routes]).reshape(-1, problem.periods).sum(axis=0)
    usage = Usage(problem, plan)
    names = period_names(problem)
    served = usage.swaps.sum(axis=0)
    when = "Time of day" if problem.period_minutes else "Period"
    if plan.found and plan.objective is not None:
        points = [point for point in points if point.served > served.sum() or point.cost <= plan.objective]
    rows = sorted(usage.station_rows(), key=lambda row: -row["swaps"])
    columns = [column for column in (rows[0] if rows else ()) if any(row[column] != "" for row in rows)]
    stations = [columns, *([row[column] for column in columns] for row in rows)]
    curve_rows: list[list[object]] = [["riders", "percent", "cost", "bound", "stations", "slots"]]
    curve_rows += [[round(p.served, 1), round(100 * p.share, 1), p.cost, p.bound, p.stations, p.slots] for p in points]
    busiest = np.argsort(-usage.swaps.sum(axis=1))[: min(MOST_HEAT_ROWS, MOST_HEAT_CELLS // problem.periods)].tolist()
    return render(
        ABOUT,
        plan,
        currency=problem.currency,
        problem=problem,
        usage=usage,
        served=float(served.sum()),
        share=percent(served.sum() / (demand.sum() or 1)),
        demand=float(demand.sum()),
        new_stations=sum(row["status"] == "new" for row in rows),
        new_slots=sum(usage.slots) - sum(site.existing_slots for site in usage.stations),
        stations=with_money(stations, problem.currency, "cost"),
        map=_map(problem, usage),
        riders=column_chart(
            names,
            {"Served": served.tolist(), "Not served": (demand - served).clip(min=0).tolist()},
            title="Riders through the day",
            stacked=True,
            x_label=when,
            y_label="Riders",
            colours=(GREEN, GREY),
        ),
        slots=column_chart(
            names,
            {
                "Charging": usage.held.sum(axis=0).tolist(),
                "Charged": (sum(usage.slots) - usage.held.sum(axis=0)).clip(min=0).tolist(),
            },
            title="Slots in use at all stations",
            stacked=True,
            x_label=when,
            y_label="Slots",
            colours=(BLUE, GREY),
        ),
        heat=heat_table(
            [usage.stations[at].name or usage.stations[at].id for at in busiest],
            names,
            [(usage.held[at] / usage.slots[at]).round(2).tolist() for at in busiest],
            title="The share of each station's slots in use",
            column_label=when,
            value_format=percent,
        ),
        heat_rows=len(busiest),
        curve=_curve(points, problem, plan, float(served.sum())) if points else None,
        curve_rows=with_money(curve_rows, problem.currency, "cost", "bound"),
    )


def _curve(points: list[CurvePoint], problem: Problem, plan: Plan, served: float) -> Markup:
    riders = [point.served for point in points]
    lines = [
        Line("Plans found", riders, [point.cost for point in points], markers=True, colour=GREEN),
        Line("Proven bound", riders, [point.bound for point in points], dashed=True, colour=GREY),
    ]
    if plan.found:
        lines.append(Line("This plan", [served], [plan.objective], joined=False, colour=ORANGE))
    rules = [Rule("Target", x=problem.min_served)]
    cost = with_unit("Cost", problem.currency)
    return line_chart(lines, title="Cost against riders served", x_label="Riders served", y_label=cost, rules=rules)


def _map(problem: Problem, usage: Usage) -> Markup | None:
    degrees = any(site.lat is not None for site in problem.sites)
    slots = {site.id: count for site, count in zip(usage.stations, usage.slots, strict=True)}
    largest = max(usage.slots, default=1)
    # The more dots, the smaller each is drawn.
    boldest = 11 if len(slots) <= 40 else 7 if len(slots) <= 200 else 4.5
    faintest_station = boldest / 2.5
    closed_site = boldest / (4 if len(problem.sites) < 100 else 7)

    def radius(count: int) -> float:
        """A station's area is in proportion to its slots."""
        return round(max(boldest * math.sqrt(count / largest), faintest_station) if count else closed_site, 1)

    def position(site: Site) -> tuple[float, float] | None:
        first, second = (site.lat, site.lon) if degrees else (site.x, site.y)
        return None if first is None or second is None else (first, second)

    def dots(name: str, sites: list[Site], colour: str) -> Dots:
        placed = [(site, at, slots.get(site.id, 0)) for site in sites if (at := position(site))]
        return Dots(
            name,
            [at for _, at, _ in placed],
            [f"{site.name or site.id} ({count})" if count else site.name or site.id for site, _, count in placed],
            [radius(count) for _, _, count in placed],
            labelled=len(slots) <= MOST_LABELS and any(count for *_, count in placed),
            colour=colour,
        )

    layers = [
        dots("Not chosen", [site for site in problem.sites if site.id not in slots], GREY),
        dots("Existing station", [site for site in usage.stations if site.existing_slots], BLUE),
        dots("New station", [site for site in usage.stations if not site.existing_slots], GREEN),
    ]
    return map_chart(layers, title="The stations", degrees=degrees) if any(layer.points for layer in layers) else None
