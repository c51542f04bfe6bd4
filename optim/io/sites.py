"""A file of candidate sites."""

import re
from dataclasses import astuple, dataclass, fields

from optim.errors import quoted
from optim.io.files import refuse_oversize
from optim.io.layers import open_layer
from optim.io.numbers import decimal_mark, read_amounts
from optim.io.positions import read_positions
from optim.io.sheets import open_sheets
from optim.io.tables import LARGEST_TABLE, Columns, Table, find_table, plain, write_table
from optim.schema import LARGEST_AMOUNT
from optim.siting.problem import MOST_SITES, SiteStatus

LONGEST_TEXT = 200

COLUMNS: Columns = {
    "id": (
        "site_id",
        "station_id",
        "stop_id",
        "code",
        "ref",
        "key",
        "kennung",
        "standort_id",
        "nr",
        "nummer",
        "feature_id",
    ),
    "name": ("site_name", "station_name", "stop_name", "title", "label", "bezeichnung", "standort"),
    "lat": ("latitude", "stop_lat", "breitengrad", "breite", "y", "northing", "hochwert"),
    "lon": ("longitude", "lng", "long", "stop_lon", "längengrad", "laengengrad", "länge", "x", "easting", "rechtswert"),
    "geometry": ("wkt", "geom", "the_geom", "wkt_geom", "shape", "geometrie", "geo_point", "coordinates"),
    "build_cost": (
        "building_cost",
        "construction_cost",
        "cost_to_build",
        "capex",
        "cost",
        "baukosten",
        "kosten",
    ),
    "run_cost": ("running_cost", "operating_cost", "cost_to_run", "opex", "betriebskosten"),
    "status": (),
    "district": ("neighbourhood", "neighborhood", "ward", "bezirk", "stadtteil"),
    "description": ("descriptio", "address", "street", "beschreibung", "adresse", "straße"),
}
STATUS_WORDS: dict[SiteStatus, tuple[str, ...]] = {
    "candidate": ("", "proposed", "kandidat", "vorschlag"),
    "existing": ("exists", "built", "bestand", "vorhanden"),
    "required": ("mandatory", "pflicht"),
    "excluded": ("ausgeschlossen",),
}
STATUSES = {word: status for status, words in STATUS_WORDS.items() for word in (status, *words)}


@dataclass(frozen=True)
class SiteRow:
    """None stands for a value that the file does not give."""

    id: str
    name: str | None
    lat: float
    lon: float
    build_cost: float | None
    run_cost: float | None
    status: SiteStatus | None
    district: str | None
    description: str | None


@dataclass(frozen=True)
class SiteFile:
    source: str
    rows: list[SiteRow]
    row_numbers: list[int]
    notes: list[str]
    has_ids: bool

    def as_csv(self) -> str:
        return write_table([column.name for column in fields(SiteRow)], [astuple(row) for row in self.rows])


def id_key(site_id: str) -> str:
    """Spreadsheets turn 007 into 7 or 7.0, and people change the case, but they mean one site."""
    number = re.fullmatch(r"(\d+)(?:[.,]0+)?", site_id)
    return (number[1].lstrip("0") or "0") if number else site_id.casefold()


def read_sites(
    data: bytes, source: str, *, crs: str | None = None, swap_axes: bool = False, ignore_ids: bool = False
) -> SiteFile:
    """Sites from CSV, Excel or geodata. `crs` names the coordinate system, in place of the file's own."""
    refuse_oversize(source, len(data), LARGEST_TABLE)
    layer = open_layer(data, source, MOST_SITES)
    sheets = [layer.sheet] if layer else open_sheets(data, source)
    columns = {name: aliases for name, aliases in COLUMNS.items() if name != "id" or not ignore_ids}
    table = find_table(sheets, source, columns, [("lat", "lon"), ("geometry",)], MOST_SITES)
    lats, lons = read_positions(table, crs or (layer.crs if layer else None), swap_axes)
    mark = decimal_mark(table.column("lat") + table.column("lon"))
    build, run = (read_amounts(table, name, most=LARGEST_AMOUNT, file_mark=mark) for name in ("build_cost", "run_cost"))
    names, districts, descriptions = (_texts(table, name) for name in ("name", "district", "description"))
    ids = _ids(table, lats, lons)
    by_field = (ids, names, lats, lons, build, run, _statuses(table), districts, descriptions)
    table.refuse_faults()
    rows = [SiteRow(*values) for values in zip(*by_field, strict=True)]
    return SiteFile(source, rows, table.row_numbers, table.notes, has_ids="id" in table.cells)


def _texts(table: Table, name: str) -> list[str | None]:
    cells = [" ".join(cell.split()) for cell in table.column(name)]
    for index, cell in enumerate(cells):
        if len(cell) > LONGEST_TEXT:
            table.fault(index, name, f"is longer than {LONGEST_TEXT} characters. Shorten it.")
    return [cell or None for cell in cells]


def _ids(table: Table, lats: list[float], lons: list[float]) -> list[str]:
    if "id" in table.cells:
        column, ids = "id", [re.sub(r"^(\d+)[.,]0$", r"\1", text or "") for text in _texts(table, "id")]
    else:
        # A row's number would move to another site when the file is sorted, and answers with it.
        table.notes.append("No id column is used, so each site is known by its position.")
        column = "lat" if "lat" in table.cells else "geometry"
        ids = [f"at {lat:.6f} {lon:.6f}" for lat, lon in zip(lats, lons, strict=True)]
    first_seen: dict[str, int] = {}
    for index, site_id in enumerate(ids):
        first = first_seen.setdefault(id_key(site_id), index)
        if not site_id:
            table.fault(index, column, "is empty. Give every site an id.")
        elif first != index:
            where = f"also in {table.row_word} {table.row_numbers[first]}"
            table.fault(index, column, f"duplicate id {quoted(site_id)}, {where}. Give each site its own id.")
    return ids


def _statuses(table: Table) -> list[SiteStatus | None]:
    statuses: list[SiteStatus | None] = []
    for index, cell in enumerate(table.column("status")):
        if plain(cell) not in STATUSES or (cell.isalpha() and not plain(cell)):
            table.fault(index, "status", f"unknown status {quoted(cell)}. Use {', '.join(STATUS_WORDS)}.")
        statuses.append(STATUSES.get(plain(cell)) if cell else None)
    return statuses
