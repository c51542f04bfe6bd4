"""A plan as one self-contained HTML page."""

import numpy as np
from jinja2 import Environment, PackageLoader

from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.town import unpack
from optim.wording import amount

MAP_WIDTH, MAP_HEIGHT, MARGIN = 860, 520, 20


def report(problem: Problem, plan: Plan) -> str:
    town, ratings = unpack(problem)
    chosen = town.mask(plan.sites)
    quality = town.trip_quality(ratings, chosen)
    total = float(town.demand.sum()) or 1.0
    bands = {
        "Well (0.75 or more)": quality >= 0.75,
        "Fairly (0.5 to 0.75)": (quality >= 0.5) & (quality < 0.75),
        "Poorly (below 0.5)": (quality > 0) & (quality < 0.5),
        "Not at all": quality == 0,
    }

    points = town.positions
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
        sites=sorted(zip(problem.sites, points.round(1), chosen, strict=True), key=lambda site: bool(site[2])),
        shares={name: 100 * float(town.demand[band].sum()) / total for name, band in bands.items()},
    )
