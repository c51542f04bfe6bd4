"""The errors that users are shown, and the helpers that word them."""

from collections.abc import Iterable, Sequence
from itertools import islice

MOST_FAULTS_SHOWN = 10
# A file can hold millions of faults, and finding them all would take gigabytes.
MOST_FAULTS_COUNTED = 1000


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the remedy."""


class SolverError(RuntimeError):
    """A solver's plan failed its own check, and is withheld."""

    def __str__(self) -> str:
        return (
            f"The solver's plan failed its check, so it is withheld. {self.args[0]} This is a fault of the solver. "
            "Try another method or seed, and look for amounts in the problem that are extremely large or small."
        )


def refuse(faults: Iterable[str], source: str = "") -> None:
    """Raise one error that lists the first faults, if there are any. It reads no more of them than it counts."""
    found = list(faults) if isinstance(faults, Sequence) else list(islice(faults, MOST_FAULTS_COUNTED))
    if not found:
        return
    prefix = f"{source}: " if source else ""
    lines = [prefix + fault for fault in found[:MOST_FAULTS_SHOWN]]
    if len(found) > MOST_FAULTS_SHOWN:
        at_least = "at least " if len(found) == MOST_FAULTS_COUNTED else ""
        lines.append(f"… and {at_least}{len(found) - MOST_FAULTS_SHOWN:,} more.")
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
