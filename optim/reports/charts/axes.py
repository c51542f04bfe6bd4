"""Round ticks, and the grid on which lines and columns are drawn."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from optim.reports.charts.drawing import FAINT, GREY, LETTER_WIDTH, NARROWEST, share, tag

Wording = Callable[[float], str]


def percent(fraction: float) -> str:
    return f"{round(100 * fraction, 1) + 0.0:g}%"


def round_ticks(low: float, high: float, most: int, whole: bool = False) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten that enclose the range, about `most` steps apart."""
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        margin = abs(low) / 10 or 1
        low, high = low - margin if low else 0, high + margin
    rough = (high - low) / most
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough * (1 - 1e-9))
    step = max(step, 1) if whole else step
    first = math.floor(low / step + 1e-9)
    return [index * step for index in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)]


def _worded(ticks: Sequence[float]) -> list[str]:
    """As short as can be while the ticks still differ."""
    step, largest = ticks[1] - ticks[0], max(map(abs, ticks))
    units = ((1e9, "bn"), (1e6, "m"), (1e3, "k"))
    unit, suffix = next((pair for pair in units if largest >= max(pair[0], 1e4) and step >= pair[0] / 100), (1, ""))
    decimals = max(0, -math.floor(math.log10(step / unit) + 1e-6))
    return [f"{tick / unit:,.{decimals}f}{suffix}" if tick else "0" for tick in ticks]


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Mapping[float, str]
    anchor: float = -math.inf  # a tick that stays when others are left out

    @classmethod
    def around(
        cls,
        values: Iterable[float],
        wording: Wording | None = None,
        *,
        tight: bool = False,
        ticks: Mapping[float, str] | None = None,
    ) -> "Axis":
        """An axis that ends on round numbers, or if `tight` where the values do."""
        values = [float(value) for value in values]
        low, high = min(values), max(values)
        marks = round_ticks(low, high, 6 if tight else 5, whole=all(value.is_integer() for value in values) and tight)
        if not tight or high - low <= 1e-9 * max(abs(low), abs(high)):
            low, high = marks[0], marks[-1]
        if ticks is None:
            ticks = dict(zip(marks, map(wording, marks) if wording else _worded(marks), strict=True))
        slack = (high - low) * 1e-6
        return cls(low, high, {at: text for at, text in ticks.items() if low - slack <= at <= high + slack})

    def fraction(self, value: float) -> float:
        return (float(value) - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class Grid:
    """Heights are pixels and widths are shares, so that a chart stretches and its lettering does not."""

    across: Axis
    up: Axis
    x_label: str
    y_label: str
    height: int

    @property
    def top(self) -> int:
        return 30 if self.y_label else 10

    @property
    def bottom(self) -> int:
        return self.height - (44 if self.x_label else 26)

    @property
    def margin(self) -> int:
        return 14 + LETTER_WIDTH * max(map(len, self.up.ticks.values()), default=0)

    @property
    def width(self) -> float:
        return 1 - (self.margin + 12) / NARROWEST

    def x(self, value: float) -> str:
        return share(self.across.fraction(value) * self.width)

    def y(self, value: float) -> float:
        return self.bottom - self.up.fraction(value) * (self.bottom - self.top)

    def point(self, x: float, y: float) -> str:
        """A corner of a path that is given to `stretched`."""
        return f"{1000 * self.across.fraction(x):.1f},{self.y(y):.1f}"

    def stretched(self, *paths: Markup) -> Markup:
        box = f"0 0 1000 {self.height}"
        size = {"width": share(self.width), "height": self.height}
        return tag("svg", *paths, viewBox=box, preserveAspectRatio="none", overflow="visible", **size)

    def around(self, *marks: Markup) -> list[Markup]:
        """The marks with the grid behind them."""
        parts = []
        for value, text in self.up.ticks.items():
            y = self.y(value)
            parts.append(tag("line", x2=share(self.width), y1=y, y2=y, stroke=GREY if value == 0 else FAINT))
            parts.append(tag("text", text, x=-6, y=y + 4, text_anchor="end"))
        for value, text in self.ticks_that_fit():
            x = self.x(value)
            parts.append(tag("line", x1=x, x2=x, y1=self.bottom, y2=self.bottom + 4, stroke=GREY))
            parts.append(tag("text", text, x=x, y=self.bottom + 18, text_anchor="middle"))
        parts.append(tag("text", self.x_label, x=share(self.width / 2), y=self.height - 6, text_anchor="middle"))
        return [tag("text", self.y_label, y=13), tag("g", *parts, *marks, transform=f"translate({self.margin})")]

    def ticks_that_fit(self) -> list[tuple[float, str]]:
        ticks = sorted(self.across.ticks.items())
        if len(ticks) < 2:
            return ticks
        room = (self.across.fraction(ticks[-1][0]) - self.across.fraction(ticks[0][0])) / (len(ticks) - 1)
        needed = 4 + LETTER_WIDTH * max(len(text) for _, text in ticks)
        every = math.ceil(needed / (room * self.width * NARROWEST))
        return ticks[sum(at < self.across.anchor for at, _ in ticks) % every :: every]
