"""A lattice of cells over the land round the sites, and what is known of each before anyone answers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ml.rating.study import NO_SITE
from ml.rating.town import Grid, Town
from optim.siting.instance import Floats, Indices

CELLS_PER_RADIUS = 7
# A grid's point stands for a square, over which it is spread as this many points each way.
MOST_SPREAD = 5
# Without a grid, this share of the places is expected to lie near no site.
NOWHERE_SHARE = 0.03
SITE_CATCHMENT = 0.4  # radii
# A smooth field takes its value in a cell from this many knots.
KNOTS_PER_CELL = 9


class Basis(NamedTuple):
    """Radial basis functions of one width, as cells × knots per cell. Each cell's weights have unit length."""

    knot: Indices
    weight: Floats


@dataclass(frozen=True, eq=False)
class Cells:
    """Squares of a lattice, and a point at each site for the places that are the site's own, such as a workplace's.

    They are numbered along a Hilbert curve, so cells with close numbers lie close together.
    """

    centres: Floats
    own_site: Indices  # `NO_SITE` for a square
    # Guesses at where places lie, by name. Each has a share for every cell, and last that of nowhere.
    guesses: dict[str, Floats]

    def basis(self, width: float) -> Basis:
        knots = width * np.unique(np.rint(self.centres / width), axis=0)
        # Where there are too few knots, the missing ones are infinitely far, and so have no weight.
        apart, knot = map(np.asarray, KDTree(knots).query(self.centres, k=KNOTS_PER_CELL))
        weight = np.exp(-((apart / width) ** 2))
        return Basis(knot.clip(max=len(knots) - 1), weight / np.linalg.norm(weight, axis=1, keepdims=True))


def cells_around(sites: Floats, radius: float, town: Town | None) -> Cells:
    """The cells within `radius` of some site."""
    side = radius / CELLS_PER_RADIUS
    steps = np.arange(-CELLS_PER_RADIUS - 1, CELLS_PER_RADIUS + 2)
    around = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    occupied = np.unique(np.rint(sites / side).astype(np.int64), axis=0)
    lattice = np.unique((occupied[:, None] + around).reshape(-1, 2), axis=0)
    site_tree = KDTree(sites)
    lattice = lattice[np.asarray(site_tree.query(side * lattice)[0]) < radius]
    squares = side * lattice

    apart = np.asarray(site_tree.query(squares, k=range(1, min(16, len(sites)) + 1))[0])
    near_sites = np.exp(-((apart / (SITE_CATCHMENT * radius)) ** 2)).sum(axis=1)
    on_squares = {"anywhere": _with_nowhere(np.ones(len(squares))), "near sites": _with_nowhere(near_sites)}
    for name, grid in town.grids.items() if town else ():
        on_squares[name] = _spread(grid, squares, side)
    guesses = {name: np.concatenate([np.zeros(len(sites)), shares]) for name, shares in on_squares.items()}
    guesses["at sites"] = np.append(np.full(len(sites), 1 / len(sites)), np.zeros(len(squares) + 1))

    centres = np.concatenate([sites, squares])
    own_site = np.append(np.arange(len(sites)), np.full(len(squares), NO_SITE))
    order = np.argsort(_hilbert_order(np.rint(centres / side).astype(np.int64)), kind="stable")
    then_nowhere = np.append(order, len(order))
    return Cells(centres[order], own_site[order], {name: shares[then_nowhere] for name, shares in guesses.items()})


def _with_nowhere(density: Floats) -> Floats:
    return np.append((1 - NOWHERE_SHARE) * density / density.sum(), NOWHERE_SHARE)


def _spread(grid: Grid, centres: Floats, side: float) -> Floats:
    """The share of a grid's count in each cell, and last outside all of them."""
    points_each_way = int(np.clip(np.ceil(2 * grid.spacing / side), 1, MOST_SPREAD))
    offsets = grid.spacing * ((np.arange(points_each_way) + 0.5) / points_each_way - 0.5)
    tree = KDTree(centres)
    shares = np.zeros(len(centres) + 1)
    for east in offsets:
        for north in offsets:
            points = grid.positions + np.array([east, north])
            # The tree answers a point that is in no cell with the number after the last.
            cell = tree.query(points, p=np.inf, distance_upper_bound=0.501 * side)[1]
            shares += np.bincount(cell, grid.counts, len(shares))
    return shares / shares.sum()


def _hilbert_order(lattice: Indices) -> Indices:
    """Each point's position along a Hilbert curve through a square that holds them all."""
    x, y = (lattice - lattice.min(axis=0)).T
    order = np.zeros(len(x), dtype=np.int64)
    for bit in reversed(range(int(max(x.max(), y.max())).bit_length())):
        half = 1 << bit
        east, north = (x >> bit) & 1, (y >> bit) & 1
        order = 4 * order + ((3 * east) ^ north)
        x, y = x % half, y % half
        # In the two southern quarters the curve is mirrored on a diagonal.
        south_east = (north == 0) & (east == 1)
        x, y = np.where(south_east, half - 1 - x, x), np.where(south_east, half - 1 - y, y)
        x, y = np.where(north == 0, y, x), np.where(north == 0, x, y)
    return order
