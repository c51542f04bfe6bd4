"""Tables as people save them: any common separator and encoding, a title, empty rows, loose headers."""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import TypeVar

from optim.common.wording import listed
from optim.errors import InputError, quoted, refuse
from optim.io.files import MEGABYTE, refuse_oversize
from optim.io.sheets import MOST_SHEET_ROWS, Sheet, open_sheets

LARGEST_TABLE = 50 * MEGABYTE
MOST_COLUMNS = 1000
# The header must stand within this many rows of the top.
HEADER_DEPTH = 50

# Each column's name, and the headers that stand for it, best first.
Columns = Mapping[str, Sequence[str]]
# Sets of columns, any one of which is enough.
Required = Sequence[Sequence[str]]
Choice = TypeVar("Choice", bound=str)


@dataclass
class Table:
    source: str
    headers: dict[str, str]  # as the file spells them
    cells: dict[str, list[str]]
    row_word: str
    row_numbers: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def column(self, name: str) -> list[str]:
        return self.cells.get(name) or [""] * len(self)

    def fault(self, index: int, name: str, message: str) -> None:
        column = quoted(self.headers.get(name, name))
        self.faults.append(f"{self.row_word} {self.row_numbers[index]}, column {column}: {message}")

    def texts(self, name: str, longest: int = 200) -> list[str | None]:
        """A column of short texts, with None for a blank."""
        cells = [" ".join(cell.replace("\0", "").split()) for cell in self.column(name)]
        for index, cell in enumerate(cells):
            if len(cell) > longest:
                self.fault(index, name, f"is longer than {longest} characters. Shorten it.")
        return [cell or None for cell in cells]

    def choices(self, name: str, words: Mapping[Choice, Sequence[str]]) -> list[Choice | None]:
        """A column in which each cell is one of the keys of `words`, or one of the words for it, or blank."""
        meanings = {plain(word): choice for choice, others in words.items() for word in [str(choice), *others]}
        for index, cell in enumerate(self.column(name)):
            if plain(cell) not in meanings and any(map(str.isalnum, cell)):
                self.fault(index, name, f"unknown {name.replace('_', ' ')} {quoted(cell)}. Use {', '.join(words)}.")
        return [meanings.get(plain(cell)) for cell in self.column(name)]

    def refuse_faults(self) -> None:
        refuse(self.faults, self.source)


def plain(text: str) -> str:
    """Lower case letters and digits only, without accents or a unit in brackets."""
    return _plain(text[:200])


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    text = re.sub(r"\(.*?\)|\[.*?\]", "", text)
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text.casefold()))


def read_table(data: bytes, source: str, columns: Columns, required: Required, most_rows: int) -> Table:
    refuse_oversize(source, len(data), LARGEST_TABLE)
    return find_table(open_sheets(data, source), source, columns, required, most_rows)


def find_table(
    sheets: Sequence[Sheet],
    source: str,
    columns: Columns,
    required: Required,
    most_rows: int,
    *,
    may_be_empty: bool = False,
) -> Table:
    sheet, header_number, header = _find_header(sheets, source, columns, required)
    positions, titles = _match(header, columns), [plain(title) for title in header]
    for position in positions.values():
        if titles.count(titles[position]) > 1:
            raise InputError(f"{source}: two columns are called {quoted(header[position])}. Keep one.")
    headers = {name: header[at] for name, at in positions.items()}
    table = Table(source, headers, {name: [] for name in positions}, sheet.row_word, notes=list(sheet.notes))
    if unused := [quoted(title) for at, title in enumerate(header) if title and at not in positions.values()]:
        table.notes.append(f"Columns not used: {listed(unused, 20)}.")

    for number, row in sheet.rows():
        if number > most_rows + MOST_SHEET_ROWS:
            raise InputError(f"{source}: has more than the limit of {MOST_SHEET_ROWS:,} empty rows. Remove them.")
        # A feature with nothing in it is still a feature, and must not vanish.
        if number <= header_number or (sheet.row_word == "row" and not any(row)) or row == header:
            continue
        if len(table) + len(table.faults) >= most_rows:
            raise InputError(f"{source}: has more than the limit of {most_rows:,} rows. Use fewer.")
        if sheet.separator and any(row[len(header) :]):
            table.faults.append(
                f"row {number}: has {len(row)} cells, but the header has {len(header)}. "
                f"Put quotes round any value that contains {sheet.separator!r}."
            )
            continue
        table.row_numbers.append(number)
        for name, position in positions.items():
            table.cells[name].append(_unguard(row[position]) if position < len(row) else "")
    table.refuse_faults()
    if len(table) == 0 and not may_be_empty:
        raise InputError(f"{source}: has a header, but no rows under it.")
    return table


def has_header(sheets: Sequence[Sheet], columns: Columns, required: Required) -> bool:
    try:
        _find_header(sheets, "", columns, required)
    except InputError:
        return False
    return True


def _find_header(
    sheets: Sequence[Sheet], source: str, columns: Columns, required: Required
) -> tuple[Sheet, int, list[str]]:
    """The sheet and the row in which the most columns are recognised; of equals, the first."""
    candidates, errors = [], []
    for sheet in sheets:
        try:
            for number, row in islice(sheet.rows(), HEADER_DEPTH if sheet.row_word == "row" else 1):
                if any(row[MOST_COLUMNS:]):
                    raise InputError(f"{source}: row {number}: has more than the limit of {MOST_COLUMNS} columns.")
                if any(row):
                    found = _match(row[:MOST_COLUMNS], columns)
                    whole = max(sum(name in found for name in names) / len(names) for names in required)
                    width = len(row) if sheet.separator else 0
                    candidates.append(((whole, len(found), -number, width), sheet, number, row))
        except InputError as error:
            errors.append(error)  # it matters only if this is the way to read the file
    if not candidates:
        wanted = ", ".join(required[0])
        raise errors[0] if errors else InputError(f"{source}: no rows can be read. It needs a header with {wanted}.")
    (whole, *_), sheet, number, header = max(candidates, key=lambda candidate: candidate[0])
    if whole < 1:
        found = _match(header, columns)
        nearest = max(required, key=lambda names: sum(name in found for name in names) / len(names))
        missing = [name for name in nearest if name not in found]
        raise InputError(
            f"{source}: no column for {', '.join(missing)}. The header seems to be "
            f"{listed([quoted(title) for title in header], 12)}. Name the columns {', '.join(nearest)}."
        )
    return sheet, number, header


def _match(header: Sequence[str], columns: Columns) -> dict[str, int]:
    titles = {plain(title): at for at, title in reversed(list(enumerate(header)))}
    positions = {}
    for name, aliases in columns.items():
        if known := [titles[alias] for alias in map(plain, (name, *aliases)) if alias in titles]:
            positions[name] = known[0]
    return positions


FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(header: Sequence[object], rows: Sequence[Sequence[object]]) -> str:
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
