"""Latitudes and longitudes from a table's coordinates or shapes, in any coordinate system."""

import math
import re

import numpy as np
import shapely
from numpy.typing import NDArray

from optim.common.wording import counted
from optim.errors import InputError, quoted
from optim.io.numbers import read_amounts, read_degrees
from optim.io.tables import Table

FURTHEST = 1e9  # metres, or any other unit
# Deeper than any real shape. The geometry library would recurse without limit.
DEEPEST_SHAPE = 10
_SRID = re.compile(r"SRID=(\d{1,7});", re.IGNORECASE)
_LAT_LON = re.compile(r"\(?\s*(-?\d{1,3}\.\d+)\s*[,; ]\s*(-?\d{1,3}\.\d+)\s*\)?")


def read_positions(table: Table, crs: str | None, swap_axes: bool) -> tuple[list[float], list[float]]:
    """Shapes come first, unless the table's are only text beside columns of coordinates. Raises its faults."""
    column = (
        "geometry" if "geometry" in table.cells and (table.row_word != "row" or "lat" not in table.cells) else "lat"
    )
    if column == "geometry":
        points, stated = _from_shapes(table)
        crs = crs or stated
    else:
        points = np.column_stack([_axis(table, "lon", "WEO", crs), _axis(table, "lat", "SN", crs)])
    table.refuse_faults()
    if swap_axes:
        points = points[:, ::-1]
    given = points
    if crs:
        points = to_wgs84(points, crs, table)

    outside = ~(np.abs(points) <= (180, 90)).all(axis=1)
    if outside.any():
        if crs:
            remedy = "Check the coordinate system, and whether the axes are swapped."
        elif (np.abs(points) <= (90, 180)).all():
            remedy = "Latitude and longitude seem to be swapped. Choose to swap the axes."
        elif outside.all():
            remedy = "They seem to be projected. Name the coordinate system (CRS), such as EPSG:25832."
        else:
            remedy = "Correct them."
        for index in np.flatnonzero(outside).tolist():
            x, y = given[index]
            table.fault(index, column, f"the coordinates {y:.10g} north, {x:.10g} east are not on the map. {remedy}")
    for index in np.flatnonzero((given == 0).all(axis=1)).tolist():
        table.fault(index, column, "0, 0 stands for a missing position. Give the real one.")
    table.refuse_faults()
    return points[:, 1].round(7).tolist(), points[:, 0].round(7).tolist()


def _axis(table: Table, name: str, compass: str, crs: str | None) -> list[float]:
    """Projected coordinates may have thousands marks, which degrees never have."""
    if crs and any(len(re.findall(r"[.,]", cell)) > 1 or " " in cell for cell in table.column(name)):
        return [math.nan if value is None else value for value in read_amounts(table, name, most=FURTHEST, whole=True)]
    return read_degrees(table, name, compass=compass)


def _from_shapes(table: Table) -> tuple[NDArray[np.float64], str | None]:
    points, systems, extended = np.zeros((len(table), 2)), set(), 0
    for index, cell in enumerate(table.column("geometry")):
        if pair := _LAT_LON.fullmatch(cell):
            points[index] = float(pair[2]), float(pair[1])
            continue
        if srid := _SRID.match(cell):
            systems.add(f"EPSG:{srid[1]}")
        text = cell[srid.end() :] if srid else cell
        depth = np.cumsum([1 if bracket == "(" else -1 for bracket in re.findall(r"[()]", text)]).max(initial=0)
        geometry = shapely.from_wkt(text, on_invalid="ignore") if depth <= DEEPEST_SHAPE else None
        if geometry is None or geometry.is_empty or not np.isfinite(shapely.get_coordinates(geometry)).all():
            table.fault(index, "geometry", f"{quoted(cell)} is not a point, line or area. Give a position.")
            continue
        extended += shapely.get_num_coordinates(geometry) > 1
        points[index] = geometry.centroid.coords[0][:2]
    if len(systems) > 1:
        raise InputError(f"{table.source}: the shapes are in several coordinate systems. Use one.")
    if extended:
        table.notes.append(f"{counted(extended, 'site')} came as lines or areas, and stand at their centres.")
    if any(_LAT_LON.fullmatch(cell) for cell in table.column("geometry")):
        table.notes.append("Pairs of numbers were read as latitude, then longitude.")
    return points, next(iter(systems), None)


def to_wgs84(points: NDArray[np.float64], crs: str, table: Table) -> NDArray[np.float64]:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    unknown = InputError(f"{table.source}: unknown coordinate system {quoted(crs)}. Give its code, like EPSG:25832.")
    # A PROJ string may name files to open, so only codes and well-known text are taken.
    if "=" in crs and not re.match(r"[A-Z]+\[", crs):
        raise unknown
    try:
        system = CRS.from_user_input(crs.strip())
        east, north = Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform(*points.T)
    except ProjError:
        raise unknown from None
    if system.is_projected and (np.abs(points) <= 180).all():
        raise InputError(f"{table.source}: the coordinates look like degrees, not {system.name}. Name no other system.")
    if system.is_projected:
        table.notes.append(f"The coordinates were converted from {system.name}.")
    return np.column_stack([east, north])
