"""Towns from recorded visits: real people's visits to real sites, read as ratings.

A site that someone never went to might still have suited them. So these towns understate how readily people take a
neighbouring site, as generated towns overstate it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from optim.io.geo import to_metres
from optim.siting.problem import Problem

PLACE_RADIUS = 1000.0  # metres
MOST_PLACES = 3
MOST_DEMAND = 20
BUDGET_SHARE = 0.1
# By the least share of the top site's visits that earns it.
RATINGS = ((0.75, 1.0), (0.4, 0.75), (0.15, 0.5), (0.0, 0.25))


def town_from_visits(
    sites: Mapping[str, tuple[float, float]], visits: Iterable[tuple[str, str, int]], seed: int
) -> Problem:
    """`sites` has latitudes and longitudes, and `visits` has a person, a site and a count. Costs are random."""
    metres = dict(zip(sites, to_metres(np.array(list(sites.values()))), strict=True))
    by_person: dict[str, dict[str, int]] = defaultdict(dict)
    for person, site, count in visits:
        by_person[person][site] = count
    places: list[dict[str, Any]] = []
    trips = []
    for person, left in by_person.items():
        for _ in range(MOST_PLACES):
            if not left:
                break
            top = max(left, key=left.__getitem__)
            near = [site for site in left if np.linalg.norm(metres[site] - metres[top]) <= PLACE_RADIUS]
            counts = {site: left.pop(site) for site in near}
            name = f"p{len(places)}"
            ratings = {site: _rating(count / counts[top]) for site, count in counts.items()}
            places.append({"id": name, "citizen": person, "ratings": ratings})
            trips.append(
                {"id": name, "citizen": person, "demand": min(sum(counts.values()), MOST_DEMAND), "places": [name]}
            )
    costs = np.random.default_rng([seed, 12]).integers(50, 101, len(sites)).tolist()
    rows = [
        {"id": site, "lat": lat, "lon": lon, "build_cost": cost, "run_cost": 0}
        for (site, (lat, lon)), cost in zip(sites.items(), costs, strict=True)
    ]
    head = {"kind": "siting", "version": 1, "goal": "service", "budget": BUDGET_SHARE * sum(costs)}
    return Problem.parse(head | {"sites": rows, "places": places, "trips": trips})


def _rating(share_of_top: float) -> float:
    return next(rating for least, rating in RATINGS if share_of_top >= least)
