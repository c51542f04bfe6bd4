"""What all charts share: escaped elements, colours, and the frame with its legend."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeGuard

from markupsafe import Markup, escape

# Okabe and Ito's colours, which people with any common kind of colour blindness can tell apart.
BLUE, RED, GREEN, PURPLE, ORANGE, SKY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
GREY, INK, FAINT = "#7b8490", "#374151", "#e5e7eb"
PALETTE = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, INK, GREY)

LETTER_WIDTH = 7  # Pixels, on average.
NARROWEST = 300  # Pixels: a card on a phone. Labels are spaced to fit it.


def tag(name: str, *children: str, **attributes: object) -> Markup:
    """An element. Children that are not elements themselves are escaped; attributes that are None are left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(round(value, 2) if isinstance(value, float) else value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{''.join(map(escape, children))}</{name}>")


def share(fraction: float) -> str:
    """A length as a share of the chart's width."""
    return f"{100 * fraction:.2f}%"


def is_number(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def colour_at(index: int, chosen: Sequence[str] = ()) -> str:
    return chosen[index] if index < len(chosen) and chosen[index] else PALETTE[index % len(PALETTE)]


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def swatch(colour: str) -> Markup:
    return tag("rect", x=4, y=2, width=14, height=12, rx=2, fill=colour)


def figure(
    title: str,
    description: str,
    parts: Sequence[Markup],
    legend: Iterable[tuple[str, Markup]] = (),
    *,
    height: int,
    scaled_from: int | None = None,
) -> Markup:
    """The title and description are for screen readers. The legend pairs names with marks 22 by 16 pixels in size.

    A drawing keeps its height in pixels, unless it is scaled as a whole from a given width.
    """
    size = {"height": height} if scaled_from is None else {"viewBox": f"0 0 {scaled_from} {height}"}
    described = [tag("desc", description)] if description else []
    drawing = tag("svg", *described, *parts, role="img", aria_label=title, width="100%", font_size=12, fill=INK, **size)
    keys = [_key(shortened(name, 36), mark) for name, mark in legend if name]
    return tag("div", drawing, tag("div", *keys, class_="coa-legend"), class_="coa-chart")


def _key(name: str, mark: Markup) -> Markup:
    # A picture each, so that the legend wraps like words.
    width = 40 + LETTER_WIDTH * len(name)
    label = tag("text", name, x=26, y=12, font_size=12, fill=INK)
    return tag("svg", mark, label, width=width, height=20, role="img", aria_label=name, overflow="visible")


def nothing_to_show(title: str) -> Markup:
    return tag("p", f"{title}: nothing to show yet.", class_="coa-chart")
