"""A table of cells, each with its position and its count of residents, or of jobs and shops."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optim.common.schema import LARGEST_AMOUNT
from optim.common.wording import counted
from optim.errors import InputError, quoted
from optim.io.numbers import decimal_mark, read_amounts
from optim.io.population_checks import MOST_CELLS, NEAR_METRES, Cells, grid_fault, share_near
from optim.io.positions import read_positions
from optim.io.tables import Columns, Table, read_table

POSITION_COLUMNS: Columns = {
    "lat": ("latitude", "breitengrad", "y", "northing", "hochwert", "y_mp_100m", "y_mp_1km", "centroid_y", "ycoord"),
    "lon": (
        *("longitude", "lng", "long", "längengrad", "laengengrad"),
        *("x", "easting", "rechtswert", "x_mp_100m", "x_mp_1km", "centroid_x", "xcoord"),
    ),
    "geometry": ("wkt", "geom", "the_geom", "geometrie"),
}
# One file may hold both grids, so each has its own headers, which go before the general ones.
OWN_HEADERS = {
    "residents": ("population", "inhabitants", "people", "pop", "einwohner", "einwohnerzahl", "bevölkerung"),
    "destinations": ("jobs", "employees", "workplaces", "shops", "arbeitsplätze", "beschäftigte"),
}
GENERAL_HEADERS = ("count", "anzahl", "total", "value", "z")
# With a larger share out of reach, the file probably covers more than the town.
USUAL_SHARE_FAR = 0.1


@dataclass(frozen=True)
class GridFile:
    source: str
    cells: Cells  # in degrees, and without the empty ones
    notes: list[str]


def read_grid(
    data: bytes, source: str, kind: str, sites: NDArray[np.float64], *, crs: str | None = None, swap_axes: bool = False
) -> GridFile:
    """Read a grid of "residents" or "destinations" from CSV or Excel. `sites` are latitudes and longitudes."""
    columns = {**POSITION_COLUMNS, kind: (*OWN_HEADERS[kind], *GENERAL_HEADERS)}
    table = read_table(data, source, columns, [("lat", "lon", kind), ("geometry", kind)], MOST_CELLS)
    counts = _counts(table, kind)
    cells = Cells(np.column_stack(read_positions(table, crs, swap_axes)), counts, degrees=True)
    if fault := grid_fault(cells, sites, lambda index: f"{table.row_word} {table.row_numbers[index]}"):
        raise InputError(f"{source}: {fault}")

    cells = cells.occupied
    notes = [f"The counts are those of the column {quoted(table.headers[kind])}.", *table.notes]
    if (far := 1 - share_near(cells, sites)) > USUAL_SHARE_FAR:
        notes.append(
            f"{far:.0%} of the count lies over {NEAR_METRES / 1000:g} km from every site, and cannot be served. "
            "If the file covers more than the town, cut it down."
        )
    return GridFile(source, cells, notes)


def _counts(table: Table, column: str) -> NDArray[np.float64]:
    """Negative ones pass, for the grid's checks to explain."""
    mark = decimal_mark(table.column("lat") + table.column("lon"))
    counts = read_amounts(table, column, least=-LARGEST_AMOUNT, most=LARGEST_AMOUNT, file_mark=mark)
    if blanks := counts.count(None):
        table.notes.append(f"{counted(blanks, 'cell')} with no count were taken as empty.")
    return np.array([count or 0.0 for count in counts])
