"""A plan as one self-contained HTML page."""

from dataclasses import replace
from typing import Any

import numpy as np
from markupsafe import Markup

from optim.reports import render, with_money
from optim.reports.charts import BLUE, GREEN, GREY, Dots, bar_chart, map_chart
from optim.siting import ABOUT
from optim.siting.instance import Choice, Instance, Mask, Ratings, unpack
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.valuation import Assessment, assess

# The ratings from which a use counts as served well, and fairly.
WELL = 0.75
FAIRLY = 0.5
OPEN_RADIUS = 5
CLOSED_RADIUS = 2
# More names than this would cover the map.
MOST_LABELS = 12


def report(problem: Problem, plan: Plan) -> str:
    """Show a plan on a map, with how well it serves the trips and what each site costs."""
    instance, ratings = unpack(problem)
    choice = instance.choice(plan.sites, plan.sizes)
    assessment = assess(instance, ratings, choice)
    objective = "Profit" if problem.goal == "profit" else ABOUT.objective
    if instance.has_capacity:
        objective += " (upper estimate)"
    return render(
        replace(ABOUT, objective=objective, objective_is_money=problem.goal == "profit"),
        plan,
        currency=problem.currency,
        problem=problem,
        has_capacity=instance.has_capacity,
        map=_map(problem, instance, choice),
        service=_service_chart(instance, ratings, choice, assessment),
        sites=_site_table(problem, plan, instance, choice, assessment),
    )


def _map(problem: Problem, instance: Instance, choice: Choice) -> Markup:
    is_open = choice > 0
    labelled = bool(is_open.sum() <= MOST_LABELS)

    def dots(name: str, sites: Mask, colour: str) -> Dots:
        labels = [problem.sites[at].name or problem.sites[at].id for at in np.flatnonzero(sites)]
        return Dots(name, instance.positions[sites].tolist(), labels, OPEN_RADIUS, labelled=labelled, colour=colour)

    layers = [
        replace(dots("Not chosen", ~is_open, GREY), radius=CLOSED_RADIUS, labelled=False),
        dots("Existing", is_open & instance.existing, BLUE),
        dots("To build", is_open & ~instance.existing, GREEN),
    ]
    return map_chart(layers, title="The sites")


def _service_chart(instance: Instance, ratings: Ratings, choice: Choice, assessment: Assessment) -> Markup:
    # The mean rating of the uses that get a site, rounded so that the solver's noise cannot cross a band's edge.
    quality = (assessment.quality / assessment.served.clip(min=1e-12)).round(6)
    served = instance.demand * assessment.served
    suited = instance.trip_quality(ratings, choice) > 0
    uses = {
        f"Well ({WELL} or more)": served[quality >= WELL].sum(),
        f"Fairly ({FAIRLY} to {WELL})": served[(quality >= FAIRLY) & (quality < WELL)].sum(),
        f"Poorly (below {FAIRLY})": served[(quality > 0) & (quality < FAIRLY)].sum(),
    }
    if instance.has_capacity:
        uses["Turned away by full sites"] = max((instance.demand - served)[suited].sum(), 0.0)
    uses["Not at all"] = instance.demand[~suited].sum()
    total = instance.demand.sum() or 1.0
    return bar_chart(
        list(uses),
        {"Share of all uses": [float(part / total) for part in uses.values()]},
        title="How well the uses are served",
        value_format="{:.1%}".format,
        colours=(GREEN,),
    )


def _site_table(
    problem: Problem, plan: Plan, instance: Instance, choice: Choice, assessment: Assessment
) -> list[list[Any]]:
    """The header, the open sites and the connections to pay for. A column that nothing fills is left out."""
    build_cost, run_cost = instance.costs_in(choice).tolist()
    capacity = instance.capacity_in(choice).tolist()
    points = instance.points_in(choice).tolist()
    rows: list[dict[str, Any]] = []
    for at in np.flatnonzero(choice).tolist():
        site = problem.sites[at]
        status: str = site.status
        if status == "candidate":
            status = "new"
        elif status == "existing" and choice[at] > 1:
            status = "enlarged"
        rows.append(
            {
                "site": site.id,
                "name": site.name,
                "status": status,
                "points": points[at] or None,
                "expected_load": round(plan.loads.get(site.id, float(assessment.loads[at])), 1),
                "capacity": round(capacity[at], 1) if np.isfinite(capacity[at]) else None,
                "to_build": build_cost[at],
                "to_run": run_cost[at],
            }
        )
    for group, paid in zip(problem.groups, instance.connected(choice), strict=True):
        if paid:
            rows.append({"site": group.id, "status": "connection", "to_build": group.connection_cost})
    columns = [column for column in (rows[0] if rows else ()) if any(row.get(column) is not None for row in rows)]
    table: list[list[Any]] = [columns, *([row.get(column) for column in columns] for row in rows)]
    return with_money(table, problem.currency, "to_build", "to_run")
