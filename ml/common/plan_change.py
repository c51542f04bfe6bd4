"""How much one plan differs from another."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class PlanChange:
    """Numbers of sites. One that only changed its size is kept."""

    added: int
    dropped: int
    kept: int

    @classmethod
    def between(cls, before: Iterable[str], after: Iterable[str]) -> Self:
        old, new = set(before), set(after)
        return cls(added=len(new - old), dropped=len(old - new), kept=len(old & new))

    @property
    def count(self) -> int:
        """The sites that came or went."""
        return self.added + self.dropped

    @property
    def overlap(self) -> float:
        """Of the sites in either plan, the share in both."""
        either = self.kept + self.count
        return self.kept / either if either else 1.0
