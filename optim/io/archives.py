"""Zip files, within a limit on their unpacked size."""

import io
import zipfile
import zlib
from pathlib import PurePosixPath

from optim.errors import InputError
from optim.io.files import MEGABYTE

ZIP_MARK = b"PK\x03\x04"
LARGEST_UNPACKED = 200 * MEGABYTE
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


class Archive:
    def __init__(self, data: bytes, source: str) -> None:
        self._damaged = InputError(f"{source}: the zip is damaged or has a password. Save it again, without one.")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except DAMAGE:
            raise self._damaged from None
        # Reading stops at a member's stated size, so a false one cannot get past this.
        if sum(member.file_size for member in self._zip.infolist()) > LARGEST_UNPACKED:
            raise InputError(f"{source}: unpacks to more than the limit of {LARGEST_UNPACKED // MEGABYTE} MB.")

    def ending(self, ending: str) -> list[str]:
        """The members whose names end so, without the copies that macOS adds."""
        names = (name for name in self._zip.namelist() if not PurePosixPath(name).name.startswith("._"))
        return [name for name in names if name.lower().endswith(ending.lower())]

    def read(self, name: str) -> bytes:
        try:
            return self._zip.read(name)
        except DAMAGE:
            raise self._damaged from None
