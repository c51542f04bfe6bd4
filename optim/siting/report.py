"""A plan as one self-contained HTML page."""

import numpy as np
from jinja2 import Environment, PackageLoader

from optim.common.wording import amount
from optim.siting.instance import unpack
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.valuation import assess

MAP_WIDTH, MAP_HEIGHT, MARGIN = 860, 520, 20


def report(problem: Problem, plan: Plan) -> str:
    instance, ratings = unpack(problem)
    choice = instance.choice(plan.sites, plan.sizes)
    assessment = assess(instance, ratings, choice)
    quality = (assessment.quality / assessment.served.clip(min=1e-12)).round(6)
    uses, suited = instance.demand * assessment.served, instance.trip_quality(ratings, choice) > 0
    total = float(instance.demand.sum()) or 1.0
    bands = {
        "Well (0.75 or more)": quality >= 0.75,
        "Fairly (0.5 to 0.75)": (quality >= 0.5) & (quality < 0.75),
        "Poorly (below 0.5)": (quality > 0) & (quality < 0.5),
    }
    shares = {name: float(uses[band].sum()) for name, band in bands.items()}
    if instance.has_capacity:
        shares["Turned away by full sites"] = max(float((instance.demand - uses)[suited].sum()), 0.0)
    shares["Not at all"] = float(instance.demand[~suited].sum())
    costs, capacity, size = instance.costs_in(choice), instance.capacity_in(choice), instance.points_in(choice)
    rows = [
        {
            "site": problem.sites[at],
            "enlarged": instance.existing[at] and choice[at] > 1,
            "points": size[at],
            "build_cost": costs[0, at],
            "run_cost": costs[1, at],
            "load": plan.loads.get(instance.site_ids[at], assessment.loads[at]),
            "capacity": capacity[at] if np.isfinite(capacity[at]) else None,
        }
        for at in np.flatnonzero(choice)
    ]

    points = instance.positions
    if len(points):
        extent = np.maximum(np.ptp(points, axis=0), 1.0)
        scale = min((MAP_WIDTH - 2 * MARGIN) / extent[0], (MAP_HEIGHT - 2 * MARGIN) / extent[1])
        points = (points - points.min(axis=0) - extent / 2) * (scale, -scale) + (
            MAP_WIDTH / 2,
            MAP_HEIGHT / 2,
        )

    pages = Environment(loader=PackageLoader("optim.siting", "."), autoescape=True)
    pages.filters["amount"] = amount
    return pages.get_template("report.html").render(
        problem=problem,
        plan=plan,
        size=(MAP_WIDTH, MAP_HEIGHT),
        # Chosen sites last, so that they are drawn on top.
        sites=sorted(zip(problem.sites, points.round(1), choice > 0, strict=True), key=lambda site: bool(site[2])),
        shares={name: 100 * part / total for name, part in shares.items()},
        rows=rows,
        has_capacity=instance.has_capacity,
        has_points=size.any(),
        connections=[group for group, paid in zip(problem.groups, instance.connected(choice), strict=True) if paid],
    )
