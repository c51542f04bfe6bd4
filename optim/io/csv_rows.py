"""The rows of CSV text, read one at a time. Both people's tables and GTFS feeds are read through this."""

import csv
from collections.abc import Iterator
from typing import TextIO

from optim.errors import InputError
from optim.io.files import MEGABYTE

SEPARATORS = ",;\t|"
LONGEST_LINE = MEGABYTE


def csv_rows(
    file: TextIO, separator: str, source: str, *, rows_above: int = 0
) -> Iterator[tuple[int, list[str], list[str]]]:
    """Each row's number as a spreadsheet shows it, its cells, and its lines as they stand in the file.

    The list of lines is used again for the next row. `rows_above` have already been read from the file.
    """
    row_lines: list[str] = []
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        while line := file.readline(LONGEST_LINE):
            if len(line) == LONGEST_LINE:
                raise InputError(f"{source}: a line is longer than the limit of 1 MB. Check that it is a table.")
            row_lines.append(line)
            yield line
        ended = True

    number = rows_above
    try:
        for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
            number += 1
            # The reader only looks past the last line while it is inside quotes.
            if ended:
                raise InputError(f"{source}: row {number}: a quotation mark is never closed. Close or remove it.")
            yield number, cells, row_lines
            row_lines.clear()
    except csv.Error:
        raise InputError(
            f"{source}: row {number + 1}: a cell is far too long. Look for an unclosed quotation mark."
        ) from None
