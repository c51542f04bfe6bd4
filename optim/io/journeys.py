"""A table of journeys between sites: one row each, or one row per pair with a count."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optim.errors import InputError, quoted
from optim.io.numbers import read_amounts
from optim.io.sites import id_key
from optim.io.tables import Columns, read_table

MOST_ROWS = 2_000_000

COLUMNS: Columns = {
    "origin_id": ("origin", "from", "from_id", "start_station_id", "departure_station_id", "start_id", "von"),
    "destination_id": ("destination", "to", "to_id", "end_station_id", "return_station_id", "end_id", "nach"),
    "trips": ("journeys", "count", "rides", "trip_count", "anzahl", "fahrten"),
}


@dataclass(frozen=True, eq=False)
class Journeys:
    ends: NDArray[np.intp]  # pairs × 2, as positions in the list of sites
    counts: NDArray[np.float64]
    notes: list[str]


def read_journeys(data: bytes, source: str, site_ids: Sequence[str]) -> Journeys:
    table = read_table(data, source, COLUMNS, [("origin_id", "destination_id")], MOST_ROWS)
    position = {id_key(site_id): index for index, site_id in enumerate(site_ids)}
    ends = []
    for name in ("origin_id", "destination_id"):
        sites = {cell: position.get(id_key(cell), -1) for cell in set(table.column(name))}
        ends.append([sites[cell] for cell in table.column(name)])
        for index, cell in enumerate(table.column(name)):
            if sites[cell] < 0:
                table.fault(index, name, f"unknown site {quoted(cell)}. Add it to the sites, or remove the row.")

    counts: list[float | None] = [1.0] * len(table)
    if "trips" in table.cells:
        counts = read_amounts(table, "trips", most=1e12, whole=True)
        table.refuse_faults()
        for index, count in enumerate(counts):
            if count is None:
                table.fault(index, "trips", "is empty. Give the number of journeys, or remove the row.")
    else:
        table.notes.append("There is no column 'trips', so each row counts as one journey.")
    table.refuse_faults()

    totals: Counter[tuple[int, int]] = Counter()
    for origin, destination, count in zip(*ends, counts, strict=True):
        totals[origin, destination] += count
    pairs = sorted(pair for pair, total in totals.items() if total > 0)
    if not pairs:
        raise InputError(f"{source}: every count is 0. It needs at least one journey.")
    return Journeys(np.array(pairs), np.array([totals[pair] for pair in pairs], dtype=float), table.notes)
