"""Remembering what a form showed, so that saving an old page changes only what was typed into it."""

import hashlib
from collections.abc import Mapping
from typing import Any


def digest(value: Any) -> str:
    """A short stand-in for a field's value. It is the same after a trip through a browser."""
    return hashlib.blake2b(_spelled(value).encode(), digest_size=6).hexdigest()


def pack(values: Mapping[str, Any]) -> str:
    """The text of a hidden field that stands for these values."""
    return " ".join(f"{name}={digest(value)}" for name, value in values.items())


def unpack(text: str) -> dict[str, str]:
    """Each field's digest. What cannot be read counts as not shown."""
    return dict(pair.split("=", 1) for pair in text.split() if "=" in pair)


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(_spelled, value))
    if isinstance(value, int | float):
        return repr(float(value))
    return "" if value is None else "\n".join(str(value).strip().splitlines())
