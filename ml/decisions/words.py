"""Figures as they stand in the decision tools' sentences."""

from collections.abc import Sequence
from dataclasses import dataclass

from optim.common.wording import amount, counted, listed, money


@dataclass(frozen=True)
class Words:
    goal: str = "service"
    currency: str = ""
    period: str = "period"
    smallest_group: int = 1
    use_scale: float = 1  # the uses to show for each of a citizen's
    sample: bool = False  # values are then the whole town's, but only its citizens can be counted

    @property
    def unit(self) -> str:
        return f"{self.currency if self.goal == 'profit' else 'uses'} a {self.period}".strip()

    @property
    def nobody(self) -> str:
        return "none of those who take part" if self.sample else "nobody"

    def money(self, value: float) -> str:
        return money(value, self.currency)

    def worth(self, value: float, of: float | None = None) -> str:
        share = f" ({share_of(value, of)})" if of else ""
        return f"{estimate(value)} {self.unit}{share}"

    def citizens(self, count: float) -> str:
        if 0 < count < self.smallest_group:
            return f"fewer than {self.smallest_group} citizens"
        return counted(round(count), "citizen") if count else self.nobody


def estimate(value: float) -> str:
    """Write a figure with no more digits than an estimate deserves."""
    return amount(round(value) if abs(value) >= 100 else float(f"{value:.3g}"))


def share_of(value: float, whole: float) -> str:
    percent = 100 * abs(value / whole)
    return "under 0.1%" if 0 < percent < 0.05 else f"{percent:,.1f}%"


def joined(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if 1 < len(names) <= 5 else listed(names)
