"""Between degrees and metres, at the scale of a town."""

import numpy as np
from numpy.typing import NDArray

METRES_PER_DEGREE = 111_195.0


def to_metres(lat_lon: NDArray[np.float64], around: NDArray[np.float64] | None = None) -> NDArray[np.float64]:
    """East and north of the first of the points `around`, or of these. Right to about 0.5% across 50 km."""
    if len(lat_lon) == 0:
        return np.zeros((0, 2))
    around = lat_lon if around is None else around
    north, east = (lat_lon - around[0]).T
    # A town on the date line stays in one piece.
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(around[:, 0].mean()))
    return np.column_stack([east, north]) * METRES_PER_DEGREE


def to_degrees(metres: NDArray[np.float64], origin: tuple[float, float]) -> NDArray[np.float64]:
    """Latitude and longitude of points given in metres east and north of `origin`."""
    lat = origin[0] + metres[:, 1] / METRES_PER_DEGREE
    lon = origin[1] + metres[:, 0] / (METRES_PER_DEGREE * np.cos(np.radians(origin[0])))
    return np.column_stack([lat, lon])


def metres_between(a: tuple[float, float], b: tuple[float, float]) -> float:
    """The distance between two nearby points of latitude and longitude."""
    return float(np.linalg.norm(np.diff(to_metres(np.array([a, b])), axis=0)))
