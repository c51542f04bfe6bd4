"""The twelve published benchmark sets, drawn afresh from their recipe."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from optim.errors import one_of
from optim.siting.instance import Floats, Indices, Ratings
from optim.siting.problem import Problem

METRES_PER_STEP = 50
REACH = 12  # in grid steps
PRIZE = 50
MOST_TRIPS = 5


@dataclass(frozen=True)
class Recipe:
    places_per_trip: int
    sites: int
    citizens: int
    spread: float  # of places about an attraction point, in grid steps
    noise: float  # of ratings
    attractions: int = 10

    def describe(self) -> str:
        service = "charging" if self.places_per_trip == 1 else "car sharing"
        return f"{service}, {self.sites} sites, {self.citizens} citizens, rating noise {self.noise}"


@dataclass(frozen=True, eq=False)
class Layout:
    """An instance before its ratings. Positions are in grid steps."""

    head: dict[str, Any]  # the money and the sites, as in the file
    sites: Floats
    places: Floats
    trip_citizen: Indices


SETS = {
    f"{family}-{sites}-{sites * per_site}": Recipe(places, sites, sites * per_site, spread, noise)
    for family, places in (("evc", 1), ("css", 2))
    for per_site, spread, noise in ((5, 3, 0.03), (10, 5, 0.15))
    for sites in (100, 200, 300)
}


def generate(name: str, seed: int = 0) -> Problem:
    """One instance of a set in `SETS`."""
    one_of("set", name.lower(), SETS)
    return draw(SETS[name.lower()], seed)


def draw(recipe: Recipe, seed: int) -> Problem:
    """Draw a problem by a recipe."""
    rng = np.random.default_rng(seed)
    layout = draw_layout(recipe, rng)
    place, site, distance = pairs_within(layout.places, layout.sites, REACH)
    shape = (len(layout.places), len(layout.sites))
    ratings = noisy_ratings(rng, mean_rating(distance), recipe.noise, (place, site), shape)
    return assemble(rng, layout.head, ratings, layout.trip_citizen)


def mean_rating(steps: Floats) -> Floats:
    """The published rating, before noise, of a site so many grid steps away."""
    return 1 / (1 + 6 * np.exp(0.5 * steps.clip(max=100) - 6))


def grid_side(sites: int) -> int:
    """The side of the square grid, in steps, which gives each site about 100 cells."""
    return math.ceil(10 * math.sqrt(sites))


def draw_layout(recipe: Recipe, rng: np.random.Generator) -> Layout:
    """Draw the sites and their costs, and the places round the attraction points."""
    side = grid_side(recipe.sites)
    sites = rng.integers(side, size=(recipe.sites, 2)).astype(np.float64)
    build_costs, run_costs = rng.integers(50, 101, size=(2, recipe.sites)).tolist()
    attractions = rng.integers(side, size=(recipe.attractions, 2))
    trip_citizen = draw_trip_owners(rng, recipe.citizens)

    centres = attractions[rng.integers(len(attractions), size=len(trip_citizen) * recipe.places_per_trip)]
    places = np.full(centres.shape, -1.0)
    while (off_grid := ((places < 0) | (places > side - 1)).any(axis=1)).any():
        places[off_grid] = np.rint(rng.normal(centres[off_grid], recipe.spread))

    site_rows = [
        {"id": f"s{index}", "x": x, "y": y, "build_cost": build_costs[index], "run_cost": run_costs[index]}
        for index, (x, y) in enumerate((sites * METRES_PER_STEP).tolist())
    ]
    head = {"budget": math.ceil(7.5 * recipe.sites), "prize": PRIZE, "sites": site_rows}
    return Layout(head, sites, places, trip_citizen)


def draw_trip_owners(rng: np.random.Generator, citizens: int) -> Indices:
    """The citizen of each trip. Each has 1 + Poisson(2) trips, redrawn above the most allowed."""
    counts = np.full(citizens, MOST_TRIPS + 1)
    while (too_many := counts > MOST_TRIPS).any():
        counts[too_many] = 1 + rng.poisson(2, int(too_many.sum()))
    return np.repeat(np.arange(citizens), counts)


def pairs_within(places: Floats, sites: Floats, reach: float) -> tuple[Indices, Indices, Floats]:
    """Each place and site that lie within reach of each other, and their distance."""
    pairs = KDTree(places).sparse_distance_matrix(KDTree(sites), reach, output_type="ndarray")
    pairs.sort(order=["i", "j"])
    return pairs["i"], pairs["j"], pairs["v"]


def noisy_ratings(
    rng: np.random.Generator,
    mean: Floats,
    noise: float,
    cells: tuple[Indices, Indices],
    shape: tuple[int, int],
) -> Ratings:
    """Draw the ratings of these cells round their means, in quarters."""
    quarters = np.rint(rng.normal(mean, noise).clip(0, 1) * 4) / 4
    ratings = sparse.csr_array((quarters, cells), shape=shape)
    ratings.eliminate_zeros()
    return ratings


def assemble(rng: np.random.Generator, head: dict[str, Any], ratings: Ratings, trip_citizen: Indices) -> Problem:
    """A problem in which each trip has the next rows of `ratings` as its places, and a drawn demand."""
    per_trip = ratings.shape[0] // len(trip_citizen)
    site_ids = [head["sites"][site]["id"] for site in ratings.indices.tolist()]
    values, starts = ratings.data.tolist(), ratings.indptr.tolist()
    demands = rng.integers(5, 51, size=len(trip_citizen)).tolist()
    places, trips = [], []
    for trip, citizen in enumerate(trip_citizen.tolist()):
        rows = range(trip * per_trip, (trip + 1) * per_trip)
        for row in rows:
            span = slice(starts[row], starts[row + 1])
            rated = dict(zip(site_ids[span], values[span], strict=True))
            places.append({"id": f"p{row}", "citizen": f"c{citizen}", "ratings": rated})
        stops = [f"p{row}" for row in rows]
        trips.append({"id": f"t{trip}", "citizen": f"c{citizen}", "demand": demands[trip], "places": stops})
    return Problem.parse({"kind": "siting", "version": 1, **head, "places": places, "trips": trips})
