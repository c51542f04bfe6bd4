"""Numbers and lists as they stand in sentences."""

from collections.abc import Sequence


def amount(value: float) -> str:
    """1,200 or 1,200.5, and never 0 for something that is not."""
    if 0 < abs(value) < 0.01:
        return f"{value:.2g}"
    return f"{value + 0.0:,.2f}".rstrip("0").removesuffix(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
