"""The one error that bad input raises, and the helpers that word it."""

from collections.abc import Iterable, Sequence

MOST_FAULTS_SHOWN = 10


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the remedy."""


def refuse(faults: Sequence[str], source: str = "") -> None:
    """Raise one error that lists the first faults, if there are any."""
    if not faults:
        return
    prefix = f"{source}: " if source else ""
    lines = [prefix + fault for fault in faults[:MOST_FAULTS_SHOWN]]
    if len(faults) > MOST_FAULTS_SHOWN:
        lines.append(f"… and {len(faults) - MOST_FAULTS_SHOWN:,} more.")
    raise InputError("\n".join(lines))


def quoted(value: object) -> str:
    """A user's value for a message: short, and with no control characters."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "…"


def one_of(what: str, name: str, choices: Iterable[str]) -> None:
    """Refuse a name that is not among the choices."""
    known = list(choices)
    if name not in known:
        raise InputError(f"Unknown {what} {quoted(name)}. Choose one of: {', '.join(known)}.")
