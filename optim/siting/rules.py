"""An instance's sizes, groups, districts and spacing, as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from optim.common.wording import amount
from optim.errors import InputError
from optim.siting.problem import SitingDocument

EARTH_RADIUS = 6_371_008.8
MOST_CLOSE_PAIRS = 5_000_000
# Sites that stand exactly the spacing apart are far enough, however the distance rounds.
NEARLY = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Sizes:
    """The sites' sizes other than their own, in the order of the file."""

    site: NDArray[np.intp]
    code: NDArray[np.intp]  # what stands for it in a choice: 2 for a site's first
    points: NDArray[np.intp]
    capacity: NDArray[np.float64]
    build_cost: NDArray[np.float64]
    run_cost: NDArray[np.float64]

    @classmethod
    def of(cls, document: SitingDocument) -> "Sizes":
        rows = [
            (index, code, s.points, s.capacity, s.build_cost, site.run_cost if s.run_cost is None else s.run_cost)
            for index, site in enumerate(document.sites)
            for code, s in enumerate(site.sizes, start=2)
        ]
        columns = np.array(rows, dtype=np.float64).reshape(-1, 6).T
        site, code, points = columns[:3].astype(np.intp)
        capacity, build_cost, run_cost = columns[3:]
        return cls(site, code, points, capacity, build_cost, run_cost)

    def none(self) -> "Sizes":
        return Sizes(*(column[:0] for column in vars(self).values()))

    def pick(self, choice: NDArray[Any], own: NDArray[Any], other: NDArray[Any]) -> NDArray[Any]:
        """Each site's figure at its chosen size, and 0 where it is closed."""
        picked = np.where(choice > 0, own, 0)
        taken = choice[self.site] == self.code
        picked[self.site[taken]] = other[taken]
        return picked


@dataclass(frozen=True, eq=False)
class Groups:
    ids: list[str]
    of_site: NDArray[np.intp]  # -1 for none
    connection_cost: NDArray[np.float64]
    max_points: NDArray[np.float64]  # infinite for no limit

    @classmethod
    def of(cls, document: SitingDocument) -> "Groups":
        index = {group.id: number for number, group in enumerate(document.groups)}
        return cls(
            list(index),
            np.array([index.get(site.group or "", -1) for site in document.sites], dtype=np.intp),
            np.array([group.connection_cost for group in document.groups], dtype=np.float64),
            np.array([np.inf if g.max_points is None else g.max_points for g in document.groups], dtype=np.float64),
        )

    def total(self, by_site: NDArray[Any]) -> NDArray[Any]:
        return np.bincount(self.of_site + 1, by_site, len(self.ids) + 1)[1:]


@dataclass(frozen=True, eq=False)
class Districts:
    names: list[str]
    of_site: NDArray[np.intp]  # -1 for none
    minimum: NDArray[np.intp]

    @classmethod
    def of(cls, document: SitingDocument) -> "Districts":
        names = list(dict.fromkeys(site.district for site in document.sites if site.district))
        index = {name: number for number, name in enumerate(names)}
        wanted = document.min_per_district or 0
        return cls(
            names,
            np.array([index.get(site.district or "", -1) for site in document.sites], dtype=np.intp),
            np.array([wanted.get(name, 0) if isinstance(wanted, dict) else wanted for name in names], dtype=np.intp),
        )

    def count(self, chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
        return np.bincount(self.of_site[chosen] + 1, minlength=len(self.names) + 1)[1:]

    def missing(self, chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
        """How many sites each district lacks."""
        return (self.minimum - self.count(chosen)).clip(min=0)

    def sites_where_short(self, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The sites of the districts that lack some."""
        return np.append(self.missing(chosen) > 0, False)[self.of_site]


def close_pairs(points: NDArray[np.float64], spacing: float, *, in_degrees: bool) -> NDArray[np.intp]:
    """The pairs of sites less than `spacing` metres apart. Degrees are measured along a great circle."""
    if spacing == 0 or len(points) < 2:
        return np.zeros((0, 2), dtype=np.intp)
    reach = spacing * NEARLY
    if in_degrees:
        lat, lon = np.radians(points).T
        points = EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        reach = 2 * EARTH_RADIUS * np.sin(min(reach / (2 * EARTH_RADIUS), np.pi / 2))
    tree = KDTree(points)
    if (count := (int(tree.count_neighbors(tree, reach)) - len(points)) // 2) > MOST_CLOSE_PAIRS:
        raise InputError(
            f"min_spacing: {count:,} pairs of sites lie within {amount(spacing)} m of each other, and at most "
            f"{MOST_CLOSE_PAIRS:,} may. Lower the spacing, or list fewer sites."
        )
    return tree.query_pairs(reach, output_type="ndarray").astype(np.intp)
