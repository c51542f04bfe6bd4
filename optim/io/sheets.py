"""Rows of text cells from a CSV file or an Excel workbook, before any header is looked for."""

import io
import math
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

from optim.errors import InputError, quoted
from optim.io.archives import ZIP_MARK, Archive, unpacked_size
from optim.io.csv_rows import SEPARATORS, csv_rows
from optim.io.files import MEGABYTE, decode

MOST_SHEETS, MOST_SHEET_ROWS = 50, 2**20
MOST_CELLS = 50_000_000  # empty ones too
# Unpacked. A megabyte takes about a third of a second to read, however small it is packed.
LARGEST_WORKBOOK_IN_A_PAGE = 25 * MEGABYTE
WORKBOOK_PART = "xl/workbook.xml"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"

# Numbered as a spreadsheet shows them.
Rows = Iterator[tuple[int, list[str]]]


class NumberCell(str):
    """A cell that was stored as a number, so its decimal point is beyond doubt."""


@dataclass(frozen=True)
class Sheet:
    """One way to read a file."""

    rows: Callable[[], Rows]
    notes: list[str] = field(default_factory=list)
    separator: str | None = None
    row_word: str = "row"
    title: str = ""  # in a workbook


def cell_text(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return NumberCell(repr(value).removesuffix(".0"))
    # A lone surrogate, which JSON allows, could be neither stored nor printed.
    return unicodedata.normalize("NFC", str(value).encode(errors="replace").decode()).strip()


def refuse_slow_workbook(data: bytes, source: str) -> None:
    """Call it before reading an upload for which a web request waits."""
    size = unpacked_size(data)
    if size > LARGEST_WORKBOOK_IN_A_PAGE and data.startswith(ZIP_MARK) and WORKBOOK_PART.encode() in data:
        raise InputError(
            f"{source}: the workbook unpacks to more than the limit of {LARGEST_WORKBOOK_IN_A_PAGE // MEGABYTE} MB. "
            "Save the sheet with the table as CSV."
        )


def open_sheets(data: bytes, source: str) -> list[Sheet]:
    """A workbook's visible sheets, or a text file read with each separator."""
    if data.startswith(OLD_EXCEL_MARK):
        raise InputError(f"{source}: is an old or protected Excel file. Save it as .xlsx or CSV, with no password.")
    if data.startswith(ZIP_MARK):
        if not Archive(data, source).ending(WORKBOOK_PART):
            raise InputError(f"{source}: is a zip, but not an Excel workbook. Unpack it, or save it as .xlsx or CSV.")
        return _workbook_sheets(data, source)
    text, encoding = decode(data, source)
    notes = ["The file is not UTF-8, so it was read as Windows-1252 (Latin-1)."] if encoding == "cp1252" else []
    utf8 = text.encode(errors="replace")  # StringIO would keep four bytes a character for each separator
    return [Sheet(partial(_text_rows, utf8, separator, source), notes, separator) for separator in SEPARATORS]


def _text_rows(utf8: bytes, separator: str, source: str) -> Rows:
    file = io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8")
    for number, cells, _ in csv_rows(file, separator, source):
        yield number, [unicodedata.normalize("NFC", cell).strip() for cell in cells]


def _workbook_sheets(data: bytes, source: str) -> list[Sheet]:
    """openpyxl streams its rows, so one stray cell in a far corner does not fill the memory."""
    import openpyxl

    damaged = InputError(f"{source}: the workbook is damaged. Open it and save it again, or save it as CSV.")

    def rows(sheet: Any) -> Rows:
        sheet.reset_dimensions()  # some programs state a wrong size
        cells = 0
        try:
            for number, row in enumerate(islice(sheet.iter_rows(values_only=True), MOST_SHEET_ROWS), start=1):
                if (cells := cells + len(row)) > MOST_CELLS:
                    break
                yield number, [] if row.count(None) == len(row) else ["" if v is None else cell_text(v) for v in row]
        except Exception:  # a damaged file raises errors of many kinds
            raise damaged from None
        if cells > MOST_CELLS:
            raise InputError(
                f"{source}: spans more than the limit of {MOST_CELLS:,} cells. Copy the table to a new workbook."
            )

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception:
        raise damaged from None
    visible = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"][:MOST_SHEETS]
    return [
        Sheet(
            partial(rows, sheet),
            [f"Only the sheet {quoted(sheet.title)} was read."] if len(visible) > 1 else [],
            title=sheet.title,
        )
        for sheet in visible
    ]
