"""A street network, from OpenStreetMap or from a layer of lines."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from optim.common.wording import counted
from optim.errors import InputError, quoted
from optim.io.files import MEGABYTE, refuse_oversize
from optim.io.input_tables import InputTables
from optim.io.layers import Layer, open_layer
from optim.io.output_tables import as_zip
from optim.io.positions import DEEPEST_SHAPE, to_wgs84
from optim.io.tables import find_table

LARGEST_NETWORK = 200 * MEGABYTE
MOST_LINES, MOST_CORNERS = 500_000, 4_000_000
ENDINGS = (".pbf", ".osm", ".geojson", ".json", ".gpkg", ".kml", ".kmz", ".shp")

_ROADS = ("trunk", "primary", "secondary", "tertiary")
STREETS = {*_ROADS, *(f"{road}_link" for road in _ROADS)}
STREETS |= {"unclassified", "residential", "living_street", "service", "road", "cycleway"}
PATHS = {"path", "footway", "pedestrian", "track"}  # only where bicycles are let in
ALLOWED = ("yes", "designated", "permissive")
DIRECTIONS = dict.fromkeys(("yes", "true", "1", "f", "ft"), 1) | dict.fromkeys(("-1", "reverse", "t", "tf"), -1)


@dataclass(frozen=True, eq=False)
class StreetNetwork:
    source: str
    corners: NDArray[np.float64]  # latitude and longitude, line after line
    line: NDArray[np.intp]  # of each corner
    direction: NDArray[np.intp]  # of each line: 1 as drawn, -1 against, 0 both ways
    notes: list[str]
    drawn: bool  # so that lines may meet where neither has a corner


def attached_network(inputs: InputTables) -> StreetNetwork | None:
    """Ask before any table."""
    if not (found := inputs.attachment(*ENDINGS)):
        return None
    name, data = found
    if name.lower().endswith(".shp"):
        parts = {ending: inputs.attachment(ending) for ending in (".shx", ".dbf", ".prj", ".cpg")}
        data = as_zip({"streets.shp": data} | {f"streets{ending}": part[1] for ending, part in parts.items() if part})
    return read_network(data, name)


def read_network(data: bytes, source: str) -> StreetNetwork:
    refuse_oversize(source, len(data), LARGEST_NETWORK)
    if b"OSMHeader" in data[:32]:
        return _from_osm(data, "pbf", source)
    if re.search(rb"<osm[\s>]", data[:2000]):
        return _from_osm(data, "osm", source)
    if layer := open_layer(data, source, MOST_LINES):
        return _from_layer(layer, source)
    raise InputError(f"{source}: is not a street network. Use OpenStreetMap PBF, GeoJSON, GeoPackage or a shapefile.")


def _from_osm(data: bytes, form: str, source: str) -> StreetNetwork:
    import osmium

    reader = osmium.FileProcessor(osmium.io.FileBuffer(data, form), osmium.osm.NODE | osmium.osm.WAY).with_locations()
    reader.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)).with_filter(osmium.filter.KeyFilter("highway"))
    corners: list[tuple[float, float, int]] = []
    directions: list[int] = []
    way: Any
    try:
        for way in reader:
            if not _is_open(way.tags):
                continue
            circular = "yes" if way.tags.get("junction") in ("roundabout", "circular") else "no"
            direction = DIRECTIONS.get(way.tags.get("oneway", circular), 0)
            directions.append(direction)
            for node in way.nodes:
                if node.location.valid():
                    corners.append((node.lat, node.lon, len(directions) - 1))
                else:  # the extract ends here, and the street may come back into it
                    directions.append(direction)
            if len(corners) > MOST_CORNERS:
                break
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError):
        raise InputError(f"{source}: the OpenStreetMap file is damaged or cut short. Download it again.") from None
    table = np.array(corners).reshape(-1, 3)
    note = "Riders use streets and cycle paths, but no motorways or private roads, and keep to one-way streets."
    return _checked(
        StreetNetwork(source, table[:, :2], table[:, 2].astype(np.intp), np.array(directions), [note], False)
    )


def _is_open(tags: Any) -> bool:
    if tags.get("bicycle") in ALLOWED:
        return tags["highway"] in STREETS or tags["highway"] in PATHS
    return tags["highway"] in STREETS and tags.get("access") not in ("no", "private")


def _from_layer(layer: Layer, source: str) -> StreetNetwork:
    table = find_table([layer.sheet], source, {"geometry": (), "oneway": ("einbahn",)}, [("geometry",)], MOST_LINES)
    texts = [text if text.count("GEOMETRYCOLLECTION") < DEEPEST_SHAPE else "" for text in table.column("geometry")]
    shapes = shapely.from_wkt(texts, on_invalid="ignore")
    for index in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        table.fault(index, "geometry", f"{quoted(texts[index])} is not a line. Correct it, or remove it.")
    table.refuse_faults()
    parts, feature = shapely.get_parts(shapes, return_index=True)
    is_line = shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING
    points, line = shapely.get_coordinates(parts[is_line], return_index=True)
    if layer.crs and len(points):
        points = to_wgs84(points, layer.crs, table)
    if not (np.abs(points) <= (180, 90)).all():
        raise InputError(f"{source}: the lines are not in degrees, and no other system is stated. Export in WGS 84.")
    direction = np.array([DIRECTIONS.get(cell.lower(), 0) for cell in table.column("oneway")])[feature[is_line]]
    notes = [] if is_line.all() else [f"Passed over, being no lines: {counted(int((~is_line).sum()), 'shape')}."]
    return _checked(StreetNetwork(source, points[:, ::-1], line, direction, notes, True))


def _checked(lines: StreetNetwork) -> StreetNetwork:
    if len(lines.corners) > MOST_CORNERS:
        raise InputError(f"{lines.source}: has more than the limit of {MOST_CORNERS:,} points. Cut it to the town.")
    if not (np.diff(lines.line) == 0).any():
        raise InputError(f"{lines.source}: holds no streets. Export the streets' centre lines.")
    return lines
