"""Writing several tables: as an Excel workbook, or as CSV files in a folder or a zip."""

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from optim.errors import InputError
from optim.io.files import write_bytes
from optim.io.input_tables import Setting
from optim.io.sheets import MOST_SHEET_ROWS
from optim.io.tables import write_table

# By name, rows of which the first is the header.
Tables = Mapping[str, Sequence[Sequence[object]]]

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def settings_table(known: Sequence[Setting], values: Mapping[str, object]) -> list[list[object]]:
    """For a template: every setting, with the example's value or else its default."""
    rows: list[list[object]] = [["setting", "value", "meaning"]]
    return rows + [[s.name, values.get(s.name, s.default), f"{s.label}. {s.help}".strip()] for s in known]


def as_workbook(tables: Tables) -> bytes:
    """No text becomes a formula. A table too long for one sheet goes on in the next."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook, out = openpyxl.Workbook(write_only=True), io.BytesIO()

    def cell(sheet: object, value: object, bold: bool = False) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("", value))
        text.data_type = "s"
        if bold:
            text.font = Font(bold=True)
        return text

    for name, (header, *rows) in tables.items():
        for start in range(0, max(len(rows), 1), MOST_SHEET_ROWS - 1):
            sheet = workbook.create_sheet(name[:28])
            sheet.freeze_panes = "A2"
            for at in range(len(header)):
                longest = max(len(str(row[at])) for row in (header, *rows[:200]) if at < len(row))
                sheet.column_dimensions[get_column_letter(at + 1)].width = min(longest + 3, 110)
            sheet.append([cell(sheet, title, bold=True) for title in header])
            for row in rows[start : start + MOST_SHEET_ROWS - 1]:
                sheet.append([cell(sheet, value) for value in row])
    workbook.save(out)
    return out.getvalue()


def as_csv_files(tables: Tables) -> dict[str, bytes]:
    """The mark at the start tells Excel that they are UTF-8."""
    return {f"{name}.csv": write_table(rows[0], rows[1:]).encode("utf-8-sig") for name, rows in tables.items()}


def as_zip(files: Mapping[str, bytes]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def save_tables(path: Path, tables: Tables, others: Mapping[str, bytes]) -> None:
    """By the path's ending: a workbook of the tables, or a zip or a folder of CSV files with the other files."""
    if path.suffix.lower() == ".xlsx":
        write_bytes(path, as_workbook(tables))
    elif path.suffix.lower() == ".zip":
        write_bytes(path, as_zip(as_csv_files(tables) | dict(others)))
    else:
        check_tables_path(path)
        try:
            path.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot be made ({error.strerror}). Choose another place.") from None
        for name, data in (as_csv_files(tables) | dict(others)).items():
            write_bytes(path / name, data)


def check_tables_path(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    if path.suffix.lower() not in (".xlsx", ".zip") and not path.is_dir() and (path.suffix or path.exists()):
        raise InputError(f"{path}: there are several tables. Name an .xlsx file, a .zip file or a folder.")
