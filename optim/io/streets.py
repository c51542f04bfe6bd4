"""A study's streets, from a GeoJSON layer of lines."""

from typing import Any

from optim.errors import InputError
from optim.io.files import MEGABYTE, MOST_UPLOADED_PARTS, parse_json, refuse_oversize

LARGEST_STREETS = 20 * MEGABYTE

Line = list[list[float]]


def read_streets(data: bytes, source: str) -> list[Line]:
    refuse_oversize(source, len(data), LARGEST_STREETS)
    return street_lines(parse_json(data, source, MOST_UPLOADED_PARTS), source)


def street_lines(layer: Any, source: str = "streets") -> list[Line]:
    """Every line, as [longitude, latitude] points. Points and areas in the layer are passed over."""
    if not isinstance(layer, dict) or not isinstance(layer.get("features"), list):
        raise InputError(f"{source}: is not a GeoJSON FeatureCollection. Export the streets as GeoJSON.")
    lines: list[Line] = []
    for index, feature in enumerate(layer["features"]):
        match feature:
            case {"geometry": {"type": "LineString", "coordinates": line}}:
                lines.append(_line(line, f"{source}: features[{index}]"))
            case {"geometry": {"type": "MultiLineString", "coordinates": list(parts)}}:
                lines += [_line(line, f"{source}: features[{index}]") for line in parts]
    if not lines:
        raise InputError(f"{source}: holds no lines. Export the streets' centre lines.")
    return lines


def _line(points: Any, where: str) -> Line:
    line = []
    for point in points if isinstance(points, list) else []:
        match point:
            case [int() | float() as lon, int() | float() as lat, *_] if abs(lon) <= 180 and abs(lat) <= 90:
                line.append([round(lon, 6), round(lat, 6)])
            case _:
                raise InputError(f"{where}: a point is not a longitude and a latitude. Export in WGS 84.")
    if len(line) < 2:
        raise InputError(f"{where}: a line needs two points or more. Remove it.")
    return line
