"""CSV files as people save them: any common separator and encoding, a title, empty rows, loose headers."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from optim.errors import InputError, quoted, refuse
from optim.io.files import MEGABYTE, decode, refuse_oversize
from optim.wording import listed

LARGEST_TABLE = 50 * MEGABYTE
MOST_COLUMNS = 1000
# The header must stand within this many rows of the top.
HEADER_DEPTH = 50
SEPARATORS = ",;\t|"

# Each column's name, and the headers that stand for it, best first.
Columns = Mapping[str, Sequence[str]]


@dataclass
class Table:
    source: str
    headers: dict[str, str]  # as the file spells them
    cells: dict[str, list[str]]
    row_numbers: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def column(self, name: str) -> list[str]:
        return self.cells.get(name) or [""] * len(self)

    def fault(self, index: int, name: str, message: str) -> None:
        self.faults.append(f"row {self.row_numbers[index]}, column {quoted(self.headers[name])}: {message}")

    def refuse_faults(self) -> None:
        refuse(self.faults, self.source)


def plain(text: str) -> str:
    """Lower case letters and digits only, without accents or a unit in brackets."""
    text = re.sub(r"\(.*?\)|\[.*?\]", "", text[:200])
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text.casefold()))


def read_table(data: bytes, source: str, columns: Columns, required: Sequence[str], most_rows: int) -> Table:
    refuse_oversize(source, len(data), LARGEST_TABLE)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{source}: is a workbook or an archive. Save the sheet as CSV.")
    text, encoding = decode(data, source)
    separator, header_number, header = _find_header(text, source, columns, required)
    positions = _match(header, columns)
    for position in positions.values():
        if [plain(title) for title in header].count(plain(header[position])) > 1:
            raise InputError(
                f"{source}: row {header_number}: two columns are called {quoted(header[position])}. Keep one."
            )

    table = Table(source, {name: header[at] for name, at in positions.items()}, {name: [] for name in positions})
    if encoding == "cp1252":
        table.notes.append("The file is not UTF-8, so it was read as Windows-1252 (Latin-1).")
    if unused := [quoted(title) for at, title in enumerate(header) if title and at not in positions.values()]:
        table.notes.append(f"Columns not used: {listed(unused, 20)}.")

    for number, row in _rows(text, separator, source, first=header_number + 1):
        if not any(row) or row == header:
            continue
        if len(table) + len(table.faults) >= most_rows:
            raise InputError(f"{source}: has more than the limit of {most_rows:,} rows. Use fewer.")
        if any(row[len(header) :]):
            table.faults.append(
                f"row {number}: has {len(row)} cells, but the header has {len(header)}. "
                f"Put quotes round any value that contains {separator!r}."
            )
            continue
        table.row_numbers.append(number)
        for name, position in positions.items():
            table.cells[name].append(_unguard(row[position]) if position < len(row) else "")
    table.refuse_faults()
    if len(table) == 0:
        raise InputError(f"{source}: has a header, but no rows under it.")
    return table


def _rows(text: str, separator: str, source: str, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Rows numbered as a spreadsheet shows them."""
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text, newline=None)
        ended = True

    number = 0
    try:
        for number, row in enumerate(csv.reader(lines(), delimiter=separator, skipinitialspace=True), start=1):
            # The reader only looks past the last line while it is inside quotes.
            if ended:
                raise InputError(f"{source}: row {number}: a quotation mark is never closed. Close or remove it.")
            if len(row) > MOST_COLUMNS:
                raise InputError(f"{source}: row {number}: has more than the limit of {MOST_COLUMNS} columns.")
            if number >= first:
                yield number, [unicodedata.normalize("NFC", cell).strip() for cell in row]
    except csv.Error:
        raise InputError(
            f"{source}: row {number + 1}: a cell is far too long. Look for an unclosed quotation mark."
        ) from None


def _find_header(text: str, source: str, columns: Columns, required: Sequence[str]) -> tuple[str, int, list[str]]:
    """The separator and the row with which the most columns are recognised."""
    candidates = []
    top = text[:MEGABYTE]
    for separator in SEPARATORS:
        try:
            for number, row in islice(_rows(top, separator, source), HEADER_DEPTH):
                if any(row):
                    found = _match(row, columns)
                    score = (sum(name in found for name in required), len(found), -number, len(row))
                    candidates.append((score, separator, number, row))
        except InputError:
            continue  # reported when the rows are read, if this is the file's separator
    if not candidates:
        raise InputError(f"{source}: no rows can be read. It needs a header with {', '.join(required)}.")
    _, separator, number, header = max(candidates)
    if missing := [name for name in required if name not in _match(header, columns)]:
        raise InputError(
            f"{source}: no column for {', '.join(missing)}. Row {number} looks most like the header: "
            f"{listed([quoted(title) for title in header], 12)}. Name the columns {', '.join(required)}."
        )
    return separator, number, header


def _match(header: Sequence[str], columns: Columns) -> dict[str, int]:
    titles = [plain(title) for title in header]
    positions = {}
    for name, aliases in columns.items():
        if known := [titles.index(alias) for alias in map(plain, (name, *aliases)) if alias in titles]:
            positions[name] = known[0]
    return positions


FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """CSV in which no text can become a spreadsheet formula."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(header)
    writer.writerows([_guard(cell) for cell in row] for row in rows)
    return out.getvalue()


def _guard(cell: object) -> object:
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS) else cell


def _unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
