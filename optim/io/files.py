"""Reading files within limits, and writing them whole or not at all."""

import codecs
import json
import os
import re
import secrets
from array import array
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import Any

from optim.errors import InputError, quoted

MEGABYTE = 1024 * 1024
LARGEST_JSON = 256 * MEGABYTE
DEEPEST_NESTING = 100
# Lists, objects or XML elements. Each takes about a hundred bytes once read, however few it takes in the file.
MOST_PARTS, MOST_UPLOADED_PARTS = 20_000_000, 2_000_000

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_AS_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            refuse_oversize(str(path), os.fstat(file.fileno()).st_size, limit)
            # A pipe has no size, so the read is limited too.
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    refuse_oversize(str(path), len(data), limit)
    return data


def refuse_oversize(source: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{source}: larger than the limit of {limit // MEGABYTE} MB. Use a smaller file.")


def detect_encoding(data: bytes) -> str:
    """Name a text's encoding, without holding the text: UTF-16 or UTF-32 by its start, else UTF-8 or Windows-1252."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data[:4]:
        return json.detect_encoding(data)
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), MEGABYTE):
            decoder.decode(data[start : start + MEGABYTE])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(data: bytes, source: str) -> tuple[str, str]:
    """A file's whole text, and the name of its encoding."""
    encoding = detect_encoding(data)
    with suppress(UnicodeDecodeError):
        # Left in, UTF-8's mark would make Python keep two bytes for each character.
        text = data.decode("utf-8-sig" if encoding == "utf-8" else encoding)
        if "\0" not in text:
            return text.lstrip("\ufeff"), encoding
    raise InputError(f"{source}: is not a text file in a known encoding. Save it as UTF-8.")


def read_json(path: Path) -> Any:
    return parse_json(read_bytes(path, LARGEST_JSON), str(path))


def parse_json(data: bytes, source: str, most_parts: int = MOST_PARTS) -> Any:
    text, _ = decode(data, source)
    if not text.strip():
        raise InputError(f"{source}: the file is empty. It should hold a JSON object.")
    _refuse_sprawl(text, source, most_parts)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}: {where}: not valid JSON ({error.msg}). Correct it there.") from None
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except ValueError:
        raise InputError(f"{source}: holds a number with thousands of digits. Shorten it.") from None


def _refuse_sprawl(text: str, source: str, most_parts: int) -> None:
    """Counts the brackets outside strings, before anything is built from them."""
    bare = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = bare.translate(_AS_STEPS, _NOT_STRUCTURE).replace(b'""', b"")
    steps, _ = re.subn(rb'"[^"]*"?', b"", marks, count=most_parts)
    if steps.count(1) > most_parts or b'"' in steps:
        raise InputError(f"{source}: holds more than the limit of {most_parts:,} lists and objects. Use fewer.")
    if max(accumulate(array("b", steps[: 2 * most_parts])), default=0) > DEEPEST_NESTING:
        raise InputError(
            f"{source}: nested too deeply, past the limit of {DEEPEST_NESTING} levels. Check that it is the right file."
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the field {quoted(key)} stands twice in one object. Keep one.")
            seen.add(key)
    return fields


def check_writable(path: Path | None) -> None:
    """Fail before the work, and not after it."""
    if path is None:
        return
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Name a file to write.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: Path, data: bytes) -> None:
    """Write beside the target and rename, so that a failure leaves the old file as it was."""
    check_writable(path)
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None
