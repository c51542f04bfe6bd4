"""Keeping groups of fewer than five citizens out of sight."""

from collections.abc import Sequence

from surveys.anonymity import SMALLEST_GROUP, is_small


def unless_small(count: int) -> int | None:
    return None if is_small(count) else count


def in_words(count: int) -> str:
    return f"fewer than {SMALLEST_GROUP}" if is_small(count) else f"{count:,}"


def hidden_among(counts: Sequence[int]) -> set[int]:
    """The positions to hide in a list of counts whose total is known.

    Subtraction gives the sum of the hidden counts. So larger ones are hidden too, until that sum fits several
    sizes of each small group. They are taken from the end, since a choice by size would say how large they are.
    """
    small = {index for index, count in enumerate(counts) if count < SMALLEST_GROUP}
    total = sum(counts[index] for index in small)
    if total == 0:
        return set()
    hidden = set(small)
    if SMALLEST_GROUP <= total < (SMALLEST_GROUP - 1) * len(small):
        return hidden
    for index in reversed(range(len(counts))):
        if index not in small:
            hidden.add(index)
            total += counts[index] - SMALLEST_GROUP
            if total > 1:
                break
    return hidden
