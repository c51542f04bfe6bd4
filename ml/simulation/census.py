"""Census towns: simulated towns with a population grid, of whose users only a random few answer."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from optim.errors import one_of
from optim.siting.instance import Floats, Indices, Ratings, entry_rows

SIDE = 6000.0  # metres
RESIDENTS = 100_000
CENTRES = 40
CENTRE_WIDTHS = (250.0, 700.0)
CELL = 200.0
# The wish for the service is hidden. Its logarithm is a smooth random field.
WISH_DEVIATION, WISH_WAVES = 0.8, 200
USERS = 8000
SITES = 150
DISLIKED_SHARE = 0.2
REACH_SPREAD = 0.35
RATING_NOISE = 0.1
FURTHEST = 1200.0  # as felt
BUDGET_SHARE = 0.15
HUBS, HUB_WIDTH = 6, 200.0
DISTRICTS_EACH_WAY = 3

Curve = Literal["logistic", "linear", "exponential"]


@dataclass(frozen=True)
class Variant:
    curve: Curve = "logistic"
    two_ends: bool = False  # trips lead from home to a hub of jobs and shops, or to another home
    hub_share: float = 0.0  # of one-ended places that lie at a hub, where the grid shows nobody
    new_centres: int = 0  # built since the census
    wrong_grid: bool = False  # it is another town's
    quiet_rate: float = 1.0  # at which half the districts answer, against the others
    wish_scale: float = 700.0  # metres
    most_demand: int = 1
    exclusive: bool = False  # people seldom take any site but their best


VARIANTS = {
    "plain": Variant(),
    "smooth-wish": Variant(wish_scale=1000.0),
    "linear": Variant(curve="linear"),
    "exponential": Variant(curve="exponential"),
    "uneven-demand": Variant(most_demand=7),
    "two-ends": Variant(two_ends=True),
    "offices": Variant(hub_share=0.3),
    "old-grid": Variant(new_centres=10),
    "wrong-grid": Variant(wrong_grid=True),
    "quiet-districts": Variant(quiet_rate=0.2),
    "exclusive": Variant(exclusive=True),
}


@dataclass(frozen=True, eq=False)
class CensusTown:
    """Each user has one trip. Their places are numbered in order, with a trip's two ends side by side."""

    sites: Floats
    build_costs: Floats
    truth: Ratings
    demand: Floats  # by user
    district: Indices  # by user
    answer_rate: Floats  # by user
    grids: dict[str, list[dict[str, float]]]  # as a study file has them
    populations: Indices  # by district

    @property
    def ends(self) -> int:
        return self.truth.shape[0] // len(self.demand)

    def head(self) -> dict[str, Any]:
        """The fields that its problem and its studies share."""
        sites = [
            {"id": f"s{number}", "x": x, "y": y, "build_cost": cost, "run_cost": 0, "district": f"d{district}"}
            for number, ((x, y), cost, district) in enumerate(
                zip(self.sites.tolist(), self.build_costs.tolist(), _district(self.sites).tolist(), strict=True)
            )
        ]
        return {"version": 1, "goal": "service", "budget": BUDGET_SHARE * float(self.build_costs.sum()), "sites": sites}


def census_town(variant_name: str, seed: int) -> CensusTown:
    one_of("census town", variant_name, VARIANTS)
    variant = VARIANTS[variant_name]
    rng = np.random.default_rng([seed, 11])
    homes, centre = _homes(rng)
    hubs = rng.uniform(0, SIDE, (HUBS, 2))
    wish = np.exp(_smooth_field(homes, variant.wish_scale, rng))
    places = homes[rng.choice(len(homes), USERS, replace=False, p=wish / wish.sum())]
    district = _district(places)
    site_pool = homes
    grids = {"residents": _counted(homes[centre >= variant.new_centres])}
    if variant.wrong_grid:
        grids = {"residents": _counted(_homes(rng)[0])}
    if variant.two_ends or variant.hub_share:
        jobs = _near(hubs[rng.integers(HUBS, size=RESIDENTS // 4)], HUB_WIDTH, rng)
        site_pool = np.concatenate([homes, jobs])
        if variant.two_ends:
            jobs = np.concatenate([jobs, homes[: len(jobs)]])
            grids["destinations"] = _counted(jobs)
            places = np.stack([places, _destinations(places, jobs, rng)], axis=1).reshape(-1, 2)
        else:
            places = np.where(rng.random((USERS, 1)) < variant.hub_share, jobs[:USERS], places)
    sites = site_pool[rng.choice(len(site_pool), SITES, replace=False)]
    quiet = rng.permutation(DISTRICTS_EACH_WAY**2) % 2 == 1
    return CensusTown(
        sites=sites,
        build_costs=rng.integers(50, 101, SITES).astype(np.float64),
        truth=_ratings(places, sites, variant, rng),
        demand=rng.integers(1, variant.most_demand + 1, USERS).astype(np.float64),
        district=district,
        answer_rate=np.where(quiet[district], variant.quiet_rate, 1.0),
        grids=grids,
        populations=np.bincount(_district(homes), minlength=DISTRICTS_EACH_WAY**2),
    )


def _homes(rng: np.random.Generator) -> tuple[Floats, Indices]:
    """Where each resident lives, and round which centre."""
    centres = rng.uniform(0, SIDE, (CENTRES, 2))
    widths = rng.uniform(*CENTRE_WIDTHS, CENTRES)
    centre = rng.integers(CENTRES, size=RESIDENTS)
    return _near(centres[centre], widths[centre, None], rng), centre


def _near(centres: Floats, width: Floats | float, rng: np.random.Generator) -> Floats:
    """Points that would leave the square are mirrored back into it."""
    points = np.abs(centres + width * rng.normal(size=centres.shape))
    return SIDE - np.abs(SIDE - points)


def _smooth_field(points: Floats, scale: float, rng: np.random.Generator) -> Floats:
    """A Gaussian random field, as a sum of random waves."""
    frequencies = rng.normal(0, 1 / scale, (2, WISH_WAVES))
    waves = np.cos(points @ frequencies + rng.uniform(0, 2 * np.pi, WISH_WAVES))
    return WISH_DEVIATION * np.sqrt(2 / WISH_WAVES) * waves.sum(axis=1)


def _destinations(homes: Floats, jobs: Floats, rng: np.random.Generator) -> Floats:
    """The nearer of two at random, so that short trips are more common."""
    choices = jobs[rng.integers(len(jobs), size=(len(homes), 2))]
    nearer = np.linalg.norm(choices - homes[:, None], axis=2).argmin(axis=1)
    return choices[np.arange(len(homes)), nearer]


def _counted(points: Floats) -> list[dict[str, float]]:
    cells, counts = np.unique(points // CELL, axis=0, return_counts=True)
    centres = (cells + 0.5) * CELL
    return [{"x": x, "y": y, "count": count} for (x, y), count in zip(centres.tolist(), counts.tolist(), strict=True)]


def _district(points: Floats) -> Indices:
    column, row = (points / SIDE * DISTRICTS_EACH_WAY).astype(np.intp).clip(0, DISTRICTS_EACH_WAY - 1).T
    return row * DISTRICTS_EACH_WAY + column


def _ratings(places: Floats, sites: Floats, variant: Variant, rng: np.random.Generator) -> Ratings:
    reach = np.repeat(rng.lognormal(0, REACH_SPREAD, USERS).clip(0.4, 2.5), len(places) // USERS)
    appeal = np.where(rng.random(len(sites)) < DISLIKED_SHARE, rng.uniform(0, 0.6, len(sites)), 1.0)
    apart = KDTree(places).sparse_distance_matrix(KDTree(sites), FURTHEST * reach.max(), output_type="coo_matrix")
    ratings = sparse.csr_array(apart)
    place = entry_rows(ratings)
    mean = _mean_rating(ratings.data / reach[place], variant.curve) * appeal[ratings.indices]
    noisy = np.where(mean > 0.05, mean + rng.normal(0, RATING_NOISE, len(mean)), 0).clip(0, 1)
    if variant.exclusive:
        best = np.zeros(len(places))
        np.maximum.at(best, place, noisy + 1e-6 * mean)
        kept = (noisy + 1e-6 * mean == best[place]) | (rng.random(len(noisy)) < 0.15)
        noisy *= kept
    ratings.data = np.rint(4 * noisy) / 4
    ratings.eliminate_zeros()
    return ratings


def _mean_rating(felt_metres: Floats, curve: Curve) -> Floats:
    if curve == "linear":
        return (1 - felt_metres / 800).clip(min=0)
    if curve == "exponential":
        return np.exp(-felt_metres / 350)
    return 1 / (1 + np.exp((felt_metres - 420) / 100))
