"""The demo town's sites and its simulated citizens, who rate by the walk along its streets."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from coa.demo.town import DISTRICTS, ORIGIN, RIVER_ROW, StreetPlan, bend
from optim.io.geo import to_degrees
from optim.siting.generate import assemble, draw_trip_owners, noisy_ratings
from optim.siting.instance import Floats
from optim.siting.problem import Problem
from optim.siting.tables.from_journeys import NOISE, REACH_METRES, mean_rating

CITIZENS = 300
RESIDENTS = 42_000
SHARING_SPACING, CHARGING_SPACING = 250, 390  # metres between sites
LANDMARKS = {
    "Central Station": (11, 6),
    "Market Square": (13, 12),
    "University Library": (19, 15),
    "Town Hall": (15, 11),
    "Hospital": (8, 14),
    "Old Mill": (6, 8),
    "Ferry Landing": (20, 8),
    "Swimming Baths": (16, 4),
    "Westgate School": (3, 11),
    "Foundry Yard": (22, 5),
}
EXISTING = ("Central Station", "Market Square")


@dataclass(frozen=True)
class People:
    problem: Problem
    districts: dict[str, str]  # where each citizen lives
    populations: dict[str, int]


def populate(
    plan: StreetPlan, rng: np.random.Generator, *, budget: float, keenness: dict[str, float], charging: bool = False
) -> People:
    """`keenness` says how readily a district takes part, where the others have 1."""
    names = _site_corners(plan, rng, CHARGING_SPACING if charging else SHARING_SPACING)
    corners, districts = list(names), np.array([plan.district(corner) for corner in range(len(plan.corners))])
    sites: list[dict[str, Any]] = [
        {
            "id": f"A{number:02}",
            "name": names[corner],
            "district": plan.district(corner),
            "lat": lat,
            "lon": lon,
            "build_cost": int(rng.integers(16, 33)) * 500,
            "run_cost": int(rng.integers(4, 9)) * 5,
            "status": "existing" if names[corner] in EXISTING else "candidate",
        }
        for number, (corner, (lat, lon)) in enumerate(
            zip(corners, to_degrees(plan.corners[corners], ORIGIN).round(6).tolist(), strict=True), start=1
        )
    ]

    # Trips lead from homes all over the districts to the landmarks.
    owners = np.arange(CITIZENS) if charging else draw_trip_owners(rng, CITIZENS)
    living = _near(plan, list(DISTRICTS.values()), 380)
    answering = living * [keenness.get(district, 1.0) for district in districts]
    homes = rng.choice(len(plan.corners), CITIZENS, p=answering / answering.sum())
    goals = rng.choice(len(plan.corners), len(owners), p=_near(plan, list(LANDMARKS.values()), 160))
    walks = plan.walks()[np.column_stack([homes[owners], goals]).ravel()][:, corners]
    place, site = np.nonzero(walks <= REACH_METRES)
    ratings = noisy_ratings(rng, mean_rating(walks[place, site]), NOISE, (place, site), walks.shape)
    problem = assemble(rng, {"goal": "service", "budget": budget, "sites": sites}, ratings, owners)
    for trip in problem.trips:
        trip.demand = float(rng.integers(1, 4 if charging else 11))  # what a person might enter for one week
        trip.needs = "any" if charging else "all"
    return People(
        problem,
        {f"c{citizen}": str(district) for citizen, district in enumerate(districts[homes])},
        {name: int(round(RESIDENTS * living[districts == name].sum(), -1)) for name in DISTRICTS},
    )


def _site_corners(plan: StreetPlan, rng: np.random.Generator, spacing: float) -> dict[int, str]:
    names = {int(np.abs(plan.cells - cell).sum(axis=1).argmin()): name for name, cell in LANDMARKS.items()}
    for corner in rng.permutation(len(plan.corners)).tolist():
        apart = np.linalg.norm(plan.corners[list(names)] - plan.corners[corner], axis=1).min() > spacing
        if apart and plan.cells[corner, 1] != RIVER_ROW:
            names[corner] = plan.corner_name(corner)
    return names


def _near(plan: StreetPlan, cells: list[Any], metres: float) -> Floats:
    """A chance for each corner, which falls with its distance from the given spots."""
    distances = np.linalg.norm(plan.corners[:, None] - bend(cells), axis=2)
    weights = np.exp(-((distances / metres) ** 2) / 2).sum(axis=1)
    return weights / weights.sum()
