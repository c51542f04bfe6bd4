"""Which sites lie within a short detour of each route."""

from typing import Any

import numpy as np

from optim.common.wording import amount
from optim.errors import InputError, quoted
from optim.io.geo import to_metres
from optim.io.networks import StreetNetwork
from optim.swapping.detours import share_who_come
from optim.swapping.problem import MOST_CELLS
from optim.swapping.tables.journeys import Floats, Indices, Places

MOST_DISTANCES = 50_000_000  # ends of journeys, times those and the sites
MOST_DETOURS = 1_000_000_000  # routes times sites
FARTHEST = 300_000  # metres from every site, beyond which a place is taken for a mistake


class Distances:
    """Distances between the ends of journeys and the sites, along streets or else in straight lines."""

    def __init__(
        self, places: Places, sites: Indices, ends: Indices, lines: StreetNetwork | None, furthest_off: float
    ) -> None:
        if len(ends) * (len(ends) + len(sites)) > MOST_DISTANCES:
            raise InputError(
                f"{len(ends):,} places and {len(sites):,} sites have more than the limit of {MOST_DISTANCES:,} "
                "distances between them. Use fewer, or give the journeys by coordinates, so that zones are formed."
            )
        used = np.concatenate([sites, ends])
        at_site, at_end = np.arange(len(sites)), len(sites) + np.arange(len(ends))
        self.notes: list[str] = []
        metres: Any
        if lines is None:
            from scipy.spatial.distance import cdist

            points = to_metres(places.lat_lon[used], places.lat_lon[sites])
            self.two_way, self.offsets = True, np.zeros(len(sites))
            metres = cdist(points[at_end], points).astype(np.float32)
            apart = metres[:, at_site].min(axis=1)
            _refuse_far(places, ends, apart, FARTHEST, "from the nearest site. Check its latitude and longitude.")
            self.notes.append("There is no street network, so distances are straight lines.")
        else:
            from optim.swapping.tables.streets import Streets

            streets = Streets(lines, places.lat_lon[used])
            remedy = f"from the street network of {lines.source}. Move it, add its street, or raise 'off_street'."
            _refuse_far(places, used, streets.offsets, furthest_off, remedy)
            self.two_way, self.offsets = streets.two_way, streets.offsets[at_site]
            metres = streets.metres(at_end, np.arange(len(used)))
            self.notes += [f"{lines.source}: {note}" for note in streets.notes]
        self.to_site, self.direct = metres[:, : len(sites)], metres[:, len(sites) :]
        self.from_site = self.to_site if self.two_way else streets.metres(at_site, at_end).T.copy()

    def shares(self, pairs: Indices, site_ids: list[str], longest: float, periods: int) -> list[dict[str, float]]:
        """For each origin and destination, given as positions among the ends."""
        if len(pairs) * len(site_ids) > MOST_DETOURS:
            raise InputError(
                f"{len(pairs):,} routes times {len(site_ids):,} sites pass the limit of {MOST_DETOURS:,}. Use fewer."
            )
        shares: list[dict[str, float]] = []
        links = 0
        for block in np.array_split(pairs, len(pairs) * len(site_ids) // 2_000_000 + 1):
            origin, destination = block.T
            detours = self.to_site[origin] + self.from_site[destination] + 2 * self.offsets
            detours -= self.direct[origin, destination][:, None]
            route, site = np.nonzero(detours <= longest)
            links += len(route)
            if links * periods > MOST_CELLS:
                raise InputError(
                    f"The routes' sites times the periods come to more than the limit of {MOST_CELLS:,}. "
                    "Use longer periods, a shorter detour, larger zones or fewer sites."
                )
            found: list[dict[str, float]] = [{} for _ in block]
            come = share_who_come(detours[route, site], longest)
            for at, index, share in zip(route.tolist(), site.tolist(), come.tolist(), strict=True):
                found[at][site_ids[index]] = share
            shares += found
        return shares


def _refuse_far(places: Places, indices: Indices, metres: Floats, limit: float, remedy: str) -> None:
    far = dict(zip(indices[metres > limit].tolist(), metres[metres > limit].tolist(), strict=True))
    for index, distance in far.items():
        table, row, column = places.rows[index]
        table.fault(row, column, f"{quoted(places.ids[index])} lies {amount(round(distance))} m {remedy}")
    for index in far:
        places.rows[index][0].refuse_faults()
