"""A plan as one page."""

from typing import Any

from markupsafe import Markup

from optim.buses import ABOUT
from optim.buses.check import chargers_in_use
from optim.buses.check.replay import Day, Replay
from optim.buses.plan import Activity, Plan
from optim.buses.problem import DEPOT, Problem
from optim.buses.tables.outputs import place_names, tables
from optim.buses.tables.own_blocks import most_at_once, own_blocks
from optim.common.wording import counted
from optim.reports import charts, render, with_money
from optim.reports.charts import MINUTES, Dots, Line, Paths, Rule, Span

COLOURS = {"Trip": charts.BLUE, "Empty run": charts.GREY, "Fast charge": charts.ORANGE, "Depot charge": charts.GREEN}
BUSES_A_CHART = 6


def report(problem: Problem, plan: Plan) -> str:
    """Show a plan as one HTML page."""
    if not plan.found:
        return render(ABOUT, plan)
    replay = Replay(problem)
    names = place_names(problem)
    days = [replay.day(block) for block in plan.blocks]
    own = own_blocks(problem, plan)
    rows = {
        f"Bus {bus}": [_span(step, replay, names) for step in block] for bus, block in enumerate(plan.blocks, start=1)
    }
    km = sum(effect.km for day in days for effect in day.effects)
    return render(
        ABOUT,
        plan,
        currency=problem.currency,
        problem=problem,
        tables={
            name: with_money(table, problem.currency, "cost", "bound") for name, table in tables(problem, plan).items()
        },
        km=km,
        empty_share=(km - sum(trip.km for trip in problem.trips)) / km if km else 0,
        gantt=charts.timeline(rows, title="What each bus does", time_grid=MINUTES, colours=COLOURS),
        batteries=_batteries(problem, days),
        in_use=_in_use(problem, plan, days, names),
        map=_map(problem, plan, names),
        own=own,
        own_at_once=most_at_once(own),
        sweep=_sweep(plan),
    )


def _span(step: Activity, replay: Replay, names: dict[str, str]) -> Span:
    if step.trip:
        trip = replay.trips[step.trip]
        return Span(step.start, step.end, "Trip", f"trip {trip.id}, {names[trip.origin]} to {names[trip.to]}")
    if step.type == "deadhead":
        return Span(step.start, step.end, "Empty run", f"empty to {names[step.to or '']}", thin=True)
    return Span(step.start, step.end, "Depot charge" if step.charger == DEPOT else "Fast charge")


def _batteries(problem: Problem, days: list[Day]) -> dict[str, Markup]:
    """By heading, a few buses to a chart."""
    pictures = {}
    for first in range(0, len(days), BUSES_A_CHART):
        lines = []
        for bus, day in enumerate(days[first : first + BUSES_A_CHART], start=first + 1):
            minutes, socs = zip(*_corners(day.levels), strict=True) if day.levels else ((), ())
            lines.append(Line(f"Bus {bus}", minutes, socs))
        name = f"Buses {first + 1} to {first + len(lines)}" if len(lines) > 1 else f"Bus {first + 1}"
        pictures[name] = charts.line_chart(
            lines,
            title=f"State of charge: {name}",
            time_grid=MINUTES,
            y_format=charts.percent,
            rules=[Rule("Floor", y=problem.min_soc)],
        )
    return pictures


def _corners(levels: list[tuple[int, float]]) -> list[tuple[int, float]]:
    points = list(dict(levels).items())
    bends = [
        (x, y)
        for (x0, y0), (x, y), (x1, y1) in zip(points, points[1:], points[2:], strict=False)
        if abs((y - y0) / (x - x0) - (y1 - y) / (x1 - x)) > 1e-6
    ]
    return [points[0], *bends, points[-1]]


def _in_use(problem: Problem, plan: Plan, days: list[Day], names: dict[str, str]) -> dict[str, Markup]:
    in_use = chargers_in_use(days)
    pictures = {}
    first, last = min(trip.start for trip in problem.trips), max(trip.end for trip in problem.trips)
    for site in (site for site in problem.chargers if site.id in in_use):
        name = site.id if site.id != site.place else names[site.place]
        name = name if name not in [names[other.place] for other in problem.chargers if other is not site] else site.id
        pictures[f"{name}: {counted(plan.chargers[site.id], 'charger')}"] = charts.area_chart(
            {"Chargers in use": [in_use[site.id][minute] for minute in range(first, last)]},
            title=f"Chargers in use at {name}",
            edges=range(first, last + 1),
            time_grid=MINUTES,
            y_format=lambda count: f"{count:g}" if count == int(count) else "",
            colours=[charts.ORANGE],
            height=130,
        )
    return pictures


def _map(problem: Problem, plan: Plan, names: dict[str, str]) -> Markup | None:
    at = {place.id: (place.lat, place.lon) for place in problem.places}
    if not at:
        return None

    def paths(name: str, pairs: set[tuple[Any, Any]], **style: Any) -> Paths:
        ways = sorted({tuple(sorted(pair)) for pair in pairs if pair[0] in at and pair[1] in at})
        return Paths(name, [[at[place] for place in way] for way in ways], **style)

    def dots(name: str, places: list[str], **style: Any) -> Dots:
        shown = [place for place in dict.fromkeys(places) if place in at]
        return Dots(name, [at[place] for place in shown], [names[place] for place in shown], **style)

    empty = {(step.origin, step.to) for block in plan.blocks for step in block if step.type == "deadhead"}
    built = [site.place for site in problem.chargers if plan.chargers.get(site.id)]
    layers: list[Dots | Paths] = [
        paths("Empty runs", empty, width=0.7, dashed=True, colour=charts.GREY),
        paths("Trips, end to end", {(trip.origin, trip.to) for trip in problem.trips}, colour=charts.SKY),
        dots(
            "Termini",
            [place for trip in problem.trips for place in (trip.origin, trip.to)],
            radius=3.5,
            colour=charts.BLUE,
        ),
        dots(
            "Sites not needed",
            [s.place for s in problem.chargers if s.place not in built],
            hollow=True,
            colour=charts.ORANGE,
        ),
        dots("Fast chargers", built, radius=8, labelled=True, colour=charts.ORANGE),
        dots("Depot", [problem.depot.place], radius=6, colour=charts.GREEN),
    ]
    return charts.map_chart(layers, title="Termini, chargers and the depot", degrees=True)


def _sweep(plan: Plan) -> Markup | None:
    if not (found := [point for point in plan.sweep if point.buses is not None]):
        return None
    series = {"Buses": [point.buses or 0 for point in found], "Fast chargers": [point.chargers or 0 for point in found]}
    labels = [f"{point.battery_kwh:g} kWh" for point in found]
    return charts.column_chart(
        labels, series, title="Buses and chargers by battery", colours=[charts.BLUE, charts.ORANGE]
    )
