"""Simulated towns by name: the published recipe with what real towns and real people add to it, and census towns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ml.simulation.census import census_town
from ml.simulation.citizens import Habits, ratings_of
from optim.errors import one_of
from optim.siting.generate import (
    METRES_PER_STEP,
    REACH,
    SETS,
    Recipe,
    assemble,
    draw_layout,
    mean_rating,
    noisy_ratings,
    pairs_within,
)
from optim.siting.instance import Floats, Indices, Ratings
from optim.siting.problem import Problem

CENSUS = "census"
DISLIKED_SHARE = 0.2
REACH_SPREAD = 0.35
RIVERS, BRIDGES_EACH = 3, 2
TASTE_GROUPS, SITES_LIKED = 8, 8


@dataclass(frozen=True)
class Hardships:
    barriers: bool = False
    disliked_sites: bool = False
    unequal_reach: bool = False
    tastes: bool = False
    habits: Habits = field(default_factory=Habits)


HARDSHIPS = {
    "barriers": Hardships(barriers=True),
    "disliked": Hardships(disliked_sites=True),
    "reach": Hardships(unequal_reach=True),
    "rough": Hardships(barriers=True, disliked_sites=True, unequal_reach=True),
    "tastes": Hardships(tastes=True),
    "random": Hardships(habits=Habits(random_share=0.1)),
    "off-by-one": Hardships(habits=Habits(off_by_one_share=0.3)),
    "dropout": Hardships(habits=Habits(leave_chance=0.15)),
    "narrow-view": Hardships(habits=Habits(view_metres=400)),
}


@dataclass(frozen=True, eq=False)
class SimulatedTown:
    problem: Problem
    habits: Habits = field(default_factory=Habits)
    place_positions: Floats | None = None  # in metres; only citizens with a narrow view need them
    grids: dict[str, Any] = field(default_factory=dict)  # `residents` and `destinations`, as a study file has them
    populations: dict[str, int] = field(default_factory=dict)  # by district
    citizen_districts: dict[str, str] = field(default_factory=dict)
    answer_rates: dict[str, float] = field(default_factory=dict)  # by citizen; an absent one has 1
    town_demand: float | None = None  # set if the problem holds only a sample of the town's citizens


def simulated_town(name: str, seed: int) -> SimulatedTown:
    """`name` is a set, perhaps with a hardship after a plus sign: `css-100-500+rough`, or `census+offices`."""
    base, _, hardship = name.lower().partition("+")
    one_of("set", base, [*SETS, CENSUS])
    if base == CENSUS:
        return _with_census(hardship or "plain", seed)
    if hardship:
        one_of("hardship", hardship, HARDSHIPS)
    return draw_town(SETS[base], HARDSHIPS.get(hardship, Hardships()), seed)


def _with_census(variant: str, seed: int) -> SimulatedTown:
    town = census_town(variant, seed)
    head = town.head()
    site_ids = [site["id"] for site in head["sites"]]
    citizens = [f"c{user}" for user in range(len(town.demand))]
    places, trips = [], []
    for user, citizen in enumerate(citizens):
        rows = range(user * town.ends, (user + 1) * town.ends)
        for row in rows:
            ratings = {site_ids[site]: rating for site, rating in ratings_of(town.truth, row).items()}
            places.append({"id": f"p{row}", "citizen": citizen, "ratings": ratings})
        stops = [f"p{row}" for row in rows]
        trips.append({"id": f"t{user}", "citizen": citizen, "demand": float(town.demand[user]), "places": stops})
    return SimulatedTown(
        Problem.parse(head | {"kind": "siting", "places": places, "trips": trips}),
        grids=town.grids,
        populations={f"d{district}": count for district, count in enumerate(town.populations.tolist())},
        citizen_districts={citizen: f"d{district}" for citizen, district in zip(citizens, town.district, strict=True)},
        answer_rates=dict(zip(citizens, town.answer_rate.tolist(), strict=True)),
    )


def draw_town(recipe: Recipe, hardships: Hardships, seed: int) -> SimulatedTown:
    rng, own = np.random.default_rng(seed), np.random.default_rng([seed, 2])
    layout = draw_layout(recipe, rng)
    places, sites = layout.places, layout.sites
    owner = np.repeat(layout.trip_citizen, recipe.places_per_trip)
    if hardships.tastes:
        ratings = _by_taste(own, owner, len(sites), recipe.noise)
    else:
        reach = own.lognormal(0, REACH_SPREAD * hardships.unequal_reach, recipe.citizens).clip(0.4, 2.5)
        place, site, distance = pairs_within(places, sites, REACH * reach.max())
        if hardships.barriers:
            distance = _round_rivers(own, places, places[place], sites[site])
        felt = distance / reach[owner[place]]
        disliked = (own.random(len(sites)) < DISLIKED_SHARE) & hardships.disliked_sites
        mean = mean_rating(felt) * np.where(disliked, own.uniform(0, 0.6, len(sites)), 1)[site]
        near = felt <= REACH
        ratings = noisy_ratings(rng, mean[near], recipe.noise, (place[near], site[near]), (len(places), len(sites)))
    problem = assemble(rng, layout.head, ratings, layout.trip_citizen)
    return SimulatedTown(problem, hardships.habits, places * METRES_PER_STEP)


def _round_rivers(rng: np.random.Generator, places: Floats, starts: Floats, ends: Floats) -> Floats:
    """Walks that cross straight rivers only at bridges. Each river passes a place, so it runs where people are."""
    walks, size = np.linalg.norm(starts - ends, axis=1), np.ptp(places, axis=0).max()
    for _ in range(RIVERS):
        through, angle = places[rng.integers(len(places))] + 0.5, rng.uniform(0, np.pi)
        along, across = np.array([np.cos(angle), np.sin(angle)]), np.array([-np.sin(angle), np.cos(angle)])
        bridges = through + rng.uniform(-size / 2, size / 2, (BRIDGES_EACH, 1)) * along
        by_bridge = np.min([np.linalg.norm(starts - b, axis=1) + np.linalg.norm(ends - b, axis=1) for b in bridges], 0)
        crossing = ((starts - through) @ across) * ((ends - through) @ across) < 0
        walks = np.where(crossing, np.maximum(walks, by_bridge), walks)
    return walks


def _by_taste(rng: np.random.Generator, owner: Indices, site_count: int, noise: float) -> Ratings:
    """Each citizen belongs to a group that likes a few sites, wherever they are."""
    liked = np.array([rng.choice(site_count, SITES_LIKED, replace=False) for _ in range(TASTE_GROUPS)])
    means = rng.uniform(0.2, 1, liked.shape)
    group = rng.choice(TASTE_GROUPS, owner.max() + 1, p=rng.dirichlet(np.full(TASTE_GROUPS, 5)))[owner]
    cells = (np.repeat(np.arange(len(owner)), SITES_LIKED), liked[group].ravel())
    return noisy_ratings(rng, means[group].ravel(), max(noise, 0.1), cells, (len(owner), site_count))
