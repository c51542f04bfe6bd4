"""A table whose cells darken with their values."""

import math
import textwrap
from collections.abc import Sequence
from itertools import pairwise

from markupsafe import Markup

from optim.common.wording import amount
from optim.reports.charts.axes import Wording
from optim.reports.charts.drawing import (
    BLUE,
    LETTER_WIDTH,
    NARROWEST,
    figure,
    is_number,
    nothing_to_show,
    share,
    shortened,
    tag,
)


def heat_table(
    rows: Sequence[str],
    columns: Sequence[str],
    values: Sequence[Sequence[float | None]],
    *,
    title: str,
    description: str = "",
    row_label: str = "",
    column_label: str = "",
    value_format: Wording = amount,
) -> Markup:
    """`values[row][column]`, with None for an empty cell. Values are written in the cells if they fit on a phone."""
    cells = {(r, c): float(value) for r, row in enumerate(values) for c, value in enumerate(row) if is_number(value)}
    if not cells:
        return nothing_to_show(title)
    low, high = min(0.0, *cells.values()), max(cells.values())
    names = [textwrap.wrap(str(row), 14, max_lines=2, placeholder="…") for row in rows]
    margin = 12 + LETTER_WIDTH * max((len(line) for name in names for line in name), default=0)
    breadth = (1 - margin / NARROWEST) / len(columns)
    written = LETTER_WIDTH * max(len(value_format(value)) for value in cells.values()) <= breadth * NARROWEST
    top, pitch = 40 if row_label or column_label else 20, 30 if written or max(map(len, names)) > 1 else 18

    def shade(value: float) -> float:
        # Never so dark that black lettering is hard to read.
        return 0.04 + 0.71 * (value - low) / (high - low or 1)

    headings = [shortened(str(column), 12) for column in columns]
    widest = max((len(a + b) / 2 for a, b in pairwise(headings)), default=0)
    every = math.ceil(LETTER_WIDTH * widest / (breadth * NARROWEST)) or 1
    parts = [tag("text", column_label, x=share(breadth * len(columns) / 2), y=13, text_anchor="middle")]
    for c in range(0, len(columns), every):
        parts.append(tag("text", headings[c], x=share((c + 0.5) * breadth), y=top - 6, text_anchor="middle"))
    for r, name in enumerate(names):
        y = top + (r + 0.5) * pitch + 10 - 6 * len(name)
        parts += [tag("text", line, x=-6, y=y + 12 * number, text_anchor="end") for number, line in enumerate(name)]
    told = []
    for (r, c), value in cells.items():
        told.append(f"{rows[r]}, {columns[c]}: {value_format(value)}")
        box = {"x": share(c * breadth), "y": top + r * pitch, "width": share(breadth), "height": pitch}
        parts.append(tag("rect", tag("title", told[-1]), fill=BLUE, fill_opacity=shade(value), stroke="#fff", **box))
        if written:
            middle = {"x": share((c + 0.5) * breadth), "y": top + (r + 0.5) * pitch + 4}
            parts.append(tag("text", value_format(value), text_anchor="middle", fill="#000", **middle))

    legend = [
        (value_format(value), tag("rect", x=4, y=2, width=14, height=12, fill=BLUE, fill_opacity=shade(value)))
        for value in (() if written else (low, (low + high) / 2, high))
    ]
    drawing = [tag("text", row_label, y=13), tag("g", *parts, transform=f"translate({margin})")]
    return figure(title, description or "; ".join(told[:40]), drawing, legend, height=top + pitch * len(rows) + 4)
