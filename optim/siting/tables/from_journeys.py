"""Simulated citizens on real sites and journeys, by the published Manhattan recipe."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optim.common.wording import amount, counted
from optim.errors import InputError
from optim.io.geo import to_metres
from optim.io.journeys import Journeys
from optim.io.sites import SiteFile
from optim.siting.generate import assemble, draw_trip_owners, noisy_ratings, pairs_within
from optim.siting.instance import Floats
from optim.siting.problem import Problem

MOST_CITIZENS = 100_000
# The recipe leaves these three open.
SCATTER_METRES = 150
REACH_METRES = 600
NOISE = 0.1


@dataclass(frozen=True)
class City:
    problem: Problem
    assumptions: list[str]


def mean_rating(metres: Floats) -> Floats:
    """The published rating, before noise, of a site so far away."""
    return 1 / (1 + 10 * np.exp(0.01 * metres - 6))


def city_problem(
    sites: SiteFile, journeys: Journeys, *, citizens: int = 2000, budget_share: float = 0.3, seed: int = 0
) -> City:
    """Each simulated trip is a journey of the table, drawn in proportion to its count."""
    if not 1 <= citizens <= MOST_CITIZENS:
        raise InputError(f"citizens: should be from 1 to {MOST_CITIZENS:,}, not {citizens}.")
    if not 0 <= budget_share <= 1:
        raise InputError(f"budget share: should be from 0 to 1, not {budget_share}.")
    rng = np.random.default_rng(seed)
    rows, assumptions = _costed_sites(sites, rng)
    total = sum(row["build_cost"] for row in rows if row["status"] in ("candidate", "required"))
    budget = round(budget_share * total, 2)

    positions = to_metres(np.array([(site.lat, site.lon) for site in sites.rows]))
    owners = draw_trip_owners(rng, citizens)
    drawn = rng.choice(len(journeys.counts), len(owners), p=journeys.counts / journeys.counts.sum())
    places = rng.normal(positions[journeys.ends[drawn].ravel()], SCATTER_METRES)
    place, site, metres = pairs_within(places, positions, REACH_METRES)
    ratings = noisy_ratings(rng, mean_rating(metres), NOISE, (place, site), (len(places), len(rows)))

    assumptions += [
        f"The budget of {amount(budget)} is {budget_share:.0%} of what all sites would cost to build.",
        f"The {citizens:,} citizens are simulated. Their {len(owners):,} trips are drawn from the journeys, "
        f"with each end scattered by {SCATTER_METRES} m, and no site suits beyond {REACH_METRES} m.",
    ]
    head = {"goal": "service", "budget": budget, "sites": rows}
    return City(assemble(rng, head, ratings, owners), assumptions)


def _costed_sites(sites: SiteFile, rng: np.random.Generator) -> tuple[list[dict[str, Any]], list[str]]:
    rows: list[dict[str, Any]] = [
        {
            "id": site.id,
            "name": site.name,
            "lat": site.lat,
            "lon": site.lon,
            "build_cost": site.build_cost,
            "run_cost": site.run_cost,
            "status": site.status or "candidate",
            "district": site.district,
        }
        for site in sites.rows
    ]
    assumptions = []
    for cost, word in (("build_cost", "building"), ("run_cost", "running")):
        blank = [row for row in rows if row[cost] is None]
        for row, drawn in zip(blank, rng.integers(50, 101, len(blank)).tolist(), strict=True):
            row[cost] = drawn
        if blank:
            assumptions.append(f"The {word} costs of {counted(len(blank), 'site')} are assumed: 50 to 100, at random.")
    return rows, assumptions
