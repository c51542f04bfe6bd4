"""What a round's surrogate learned, in pictures."""

import math
from typing import NamedTuple

import numpy as np

from frontend.panel.analysis.plots import Plot
from ml.common.anonymity import SMALLEST_GROUP
from ml.common.training import DemandArea, MapSummary, TrainingSummary
from optim.io.geo import to_metres
from optim.reports.charts import BLUE, GREY, RED, Dots, Line, Paths, bar_chart, line_chart, map_chart, percent
from surveys.models import Round

LARGEST_DOT = 16  # pixels
CANDIDATES = {
    "profiles": "The map, tastes and types of citizen",
    "factorisation": "The published factorisation",
    "als": "Alternating least squares",
    "none": "No learning: only the sites named suit",
}


class Candidate(NamedTuple):
    name: str
    share: float
    error: float | None


def candidates(training: TrainingSummary) -> list[Candidate]:
    """The models that competed in the round, the largest share first."""
    rows = [
        Candidate(CANDIDATES.get(name, name), share, training.held_out_error.get(name))
        for name, share in training.shares.items()
    ]
    return sorted(rows, key=lambda row: (-row.share, row.error or 0, row.name))


def pictures(finished: Round, learned: MapSummary) -> list[Plot]:
    plots = [_distance_curve(learned), _demand_map(finished, learned)]
    if learned.appeal:
        plots.append(_appeal(finished, learned))
    return plots


def _distance_curve(learned: MapSummary) -> Plot:
    title = "How far people go"
    reading = (
        "What a site of ordinary appeal can expect from a place so far away, in a straight line. A rating of 1 is "
        "perfect. Second answers teach this curve, and narrow its band."
    )
    curve = learned.curve
    metres = [point.metres for point in curve]
    rating = Line(
        "Rating, with its 90% range",
        metres,
        [point.rating for point in curve],
        low=[point.low for point in curve],
        high=[point.high for point in curve],
    )
    chance = Line("Chance that it suits at all", metres, [point.chance for point in curve], dashed=True)
    return Plot(title, reading, line_chart([rating, chance], title=title, description=reading, x_label="Metres"), "")


def _appeal(finished: Round, learned: MapSummary) -> Plot:
    title = "The most and the least liked sites"
    reading = (
        "Each site’s expected ratings, against those of an ordinary site in the same position. Only sites with "
        f"{SMALLEST_GROUP} respondents or more nearby are compared."
    )
    sites = finished.results.sites_among({one.site for one in learned.appeal})
    shown = [one for one in learned.appeal if one.site in sites]
    chart = bar_chart(
        [sites[one.site].label for one in shown],
        {"Against an ordinary site": [one.appeal - 1 for one in shown]},
        title=title,
        value_format=lambda difference: f"{difference:+.0%}".replace("-", "−"),
    )
    return Plot(title, reading, chart, "")


def _demand_map(finished: Round, learned: MapSummary) -> Plot:
    title = "Where the demand is"
    reading = (
        "A circle’s size is its area’s share of the places where people need a site, as the model infers them. "
        f"Each area holds at least {SMALLEST_GROUP} respondents, so quiet areas are large."
    )
    if off_map := round(1 - learned.share_on_map, 2):
        reading += f" Another {percent(off_map)} of all places follow tastes or lie near no site, and are not shown."
    areas = learned.areas
    largest = max(area.share for area in areas)
    layers: list[Dots | Paths] = [
        Paths("Areas", [_outline(area) for area in areas], width=0.6, colour=GREY),
        Dots(
            "Demand",
            [(area.x, area.y) for area in areas],
            [f"{area.share:.1%} of the demand, {area.respondents:,} respondents" for area in areas],
            radius=[LARGEST_DOT * math.sqrt(area.share / largest) for area in areas],
            colour=BLUE,
        ),
    ]
    if origin := finished.results.sites_among({learned.origin}).get(learned.origin):
        chosen = finished.results.chosen_sites
        positions = to_metres(np.array([(site.lat, site.lon) for site in (origin, *chosen)]))[1:]
        labels = [site.label for site in chosen]
        layers.append(Dots("Sites in the plan", positions.tolist(), labels, radius=3, hollow=True, colour=RED))
    return Plot(title, reading, map_chart(layers, title=title, description=reading), "")


def _outline(area: DemandArea) -> list[tuple[float, float]]:
    corners = [(area.west, area.south), (area.east, area.south), (area.east, area.north), (area.west, area.north)]
    return [*corners, corners[0]]
