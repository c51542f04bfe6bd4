"""A table of districts and their populations."""

import unicodedata
from dataclasses import dataclass

from optim.errors import InputError, quoted
from optim.io.numbers import read_counts
from optim.io.tables import Columns, plain, read_table

MOST_DISTRICTS = 2000
LARGEST_POPULATION = 100_000_000

COLUMNS: Columns = {
    "district": ("district_name", "neighbourhood", "neighborhood", "ward", "bezirk", "stadtteil", "name", "area"),
    "population": ("residents", "inhabitants", "people", "pop", "einwohner", "einwohnerzahl", "bevölkerung"),
}
TOTAL_WORDS = {"total", "sum", "all", "gesamt", "insgesamt", "summe"}


@dataclass(frozen=True)
class DistrictFile:
    source: str
    populations: dict[str, int]
    notes: list[str]


def district_key(name: str) -> str:
    """People differ in case and spacing, and mean one district."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def read_districts(data: bytes, source: str) -> DistrictFile:
    table = read_table(data, source, COLUMNS, [("district", "population")], MOST_DISTRICTS)
    names, counts = table.texts("district"), read_counts(table, "population", most=LARGEST_POPULATION)
    table.refuse_faults()
    populations: dict[str, int] = {}
    first_seen: dict[str, int] = {}
    for index, (name, count) in enumerate(zip(names, counts, strict=True)):
        if name is None:
            table.fault(index, "district", "is empty. Name the district, or remove the row if it is a total.")
        elif plain(name) in TOTAL_WORDS:
            table.notes.append(f"Row {table.row_numbers[index]}, {quoted(name)}, is a total and was passed over.")
        elif count is None:
            table.fault(index, "population", "is empty. Give the number of residents.")
        elif (first := first_seen.setdefault(district_key(name), index)) != index:
            table.fault(index, "district", f"{quoted(name)} is also in row {table.row_numbers[first]}. Keep one.")
        else:
            populations[name] = count
    table.refuse_faults()
    if not any(populations.values()):
        raise InputError(f"{source}: no district has any residents. Fill in the column 'population'.")
    return DistrictFile(source, populations, table.notes)
