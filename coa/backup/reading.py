"""Reading a backup's lines, in bounded memory."""

import gzip
import json
import zlib
from contextlib import closing
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, NonNegativeInt, ValidationError

from coa.backup.tables import KIND, VERSION, Migration
from optim.errors import InputError
from optim.io.files import MEGABYTE

LONGEST_HEADER, LONGEST_ROW = MEGABYTE, 512 * MEGABYTE
Line = TypeVar("Line", bound=BaseModel)


class Header(BaseModel):
    release: str
    made: str
    migrations: list[Migration]


class Table(BaseModel):
    table: str
    columns: list[str]
    rows: NonNegativeInt
    last_key: NonNegativeInt


class End(BaseModel):
    end: Literal[True]


class Reader:
    def __init__(self, path: Path) -> None:
        self.path, self.line, self.size = path, 0, 0
        try:
            self._raw = path.open("rb")
            # Some browsers and archive tools unpack a download by themselves.
            self._file = gzip.GzipFile(fileobj=self._raw) if self._raw.peek(2)[:2] == b"\x1f\x8b" else self._raw
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None

    def close(self) -> None:
        self._raw.close()

    def damaged(self, how: str) -> InputError:
        return InputError(f"{self.path}: line {self.line}: the backup is damaged ({how}). Use another copy.")

    def next(self, longest: int = LONGEST_ROW) -> Any:
        self.line += 1
        try:
            text = self._file.readline(longest)
            self.size = len(text)
            if not text.endswith(b"\n"):
                raise EOFError
            return json.loads(text)
        except EOFError:
            raise self.damaged("it is cut short, or a line is too long") from None
        except (OSError, zlib.error, ValueError, RecursionError):
            raise self.damaged("it cannot be decoded") from None

    def next_as(self, kind: type[Line]) -> Line:
        return self._parsed(kind, self.next(LONGEST_HEADER))

    def header(self) -> Header:
        try:
            first = self.next(LONGEST_HEADER)
        except InputError:
            first = None
        if not isinstance(first, dict) or first.get("kind") != KIND:
            raise InputError(f"{self.path}: is not a backup. Name a file that `coa backup` wrote.")
        if first.get("version") != VERSION:
            raise newer_release(self.path)
        return self._parsed(Header, first)

    def finish(self) -> None:
        self.next_as(End)
        try:
            if self._file.read(1):  # gzip compares its checksum on reaching the end
                raise self.damaged("it goes on after its end")
        except (OSError, EOFError, zlib.error):
            raise self.damaged("its checksum is wrong") from None

    def _parsed(self, kind: type[Line], line: Any) -> Line:
        try:
            return kind.model_validate(line)
        except ValidationError:
            raise self.damaged("a line is missing or out of place") from None


def newer_release(path: Path) -> InputError:
    return InputError(f"{path}: was made by a newer release of COA. Upgrade this one.")


def is_backup(path: Path) -> bool:
    try:
        with closing(Reader(path)) as reader:
            reader.header()
    except InputError:
        return False
    return True
