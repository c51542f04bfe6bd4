"""The town of which a study's citizens are a sample, as far as it is known without asking."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from ml.formats import GridCell, StudyFile
from optim.io.geo import to_metres
from optim.siting.instance import Floats

SPACING_SAMPLE = 2000


@dataclass(frozen=True, eq=False)
class Grid:
    positions: Floats  # in the metres of the instance's positions
    counts: Floats

    @cached_property
    def spacing(self) -> float:
        """The usual distance from one of its points to the next, in metres."""
        distinct = np.unique(self.positions, axis=0)
        if len(distinct) < 2:
            return 0.0
        some = distinct[:: max(1, len(distinct) // SPACING_SAMPLE)]
        return float(np.median(KDTree(distinct).query(some, k=[2])[0]))


@dataclass(frozen=True, eq=False)
class Town:
    grids: dict[str, Grid] = field(default_factory=dict)  # "residents" and "destinations", where they are given
    demand: float | None = None  # its uses in a period
    silence_weight: float = 1.0

    @classmethod
    def of(cls, file: StudyFile) -> Self | None:
        """None if the citizens are the town."""
        if not file.is_sample:
            return None
        given = {"residents": file.residents, "destinations": file.destinations}
        grids = {name: _grid(cells, file) for name, cells in given.items() if cells}
        return cls(grids, file.town_demand, file.silence_weight)


def _grid(cells: list[GridCell], file: StudyFile) -> Grid:
    counts = np.array([cell.count for cell in cells], dtype=np.float64)
    if cells[0].lat is None:
        return Grid(np.array([(cell.x, cell.y) for cell in cells], dtype=np.float64), counts)
    sites = np.array([(site.lat, site.lon) for site in file.sites])
    return Grid(to_metres(np.array([(cell.lat, cell.lon) for cell in cells]), around=sites), counts)
