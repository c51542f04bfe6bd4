"""Rows of coloured spans along a time axis: a Gantt chart."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from optim.common.time_grid import TimeGrid
from optim.common.wording import amount
from optim.reports.charts.axes import Axis, Grid
from optim.reports.charts.drawing import FAINT, colour_at, figure, nothing_to_show, shortened, swatch, tag
from optim.reports.charts.times import time_axis

MOST_ROWS = 400
# Beyond this many spans, hovering names the row and the kind only. That is a fifth of the size.
MOST_HINTS = 2500


@dataclass(frozen=True)
class Span:
    """`kind` chooses the colour. `label` shows on hovering, with the times. Later spans lie on top."""

    start: float
    end: float
    kind: str
    label: str = ""
    thin: bool = False


def timeline(
    rows: Mapping[str, Sequence[Span]],
    *,
    title: str,
    time_grid: TimeGrid | None = None,
    colours: Mapping[str, str] | None = None,
    extent: tuple[float, float] | None = None,
    description: str = "",
) -> Markup:
    """`colours` are by kind, in the legend's order. The axis covers the spans, and the `extent` if there is one."""
    shown = list(rows.items())[:MOST_ROWS]
    spans = [span for _, row in shown for span in row]
    if not spans:
        return nothing_to_show(title)
    used = dict.fromkeys(span.kind for span in spans)
    fills = {kind: colour for kind, colour in (colours or {}).items() if kind in used}
    fills |= {kind: colour_at(index) for index, kind in enumerate(used) if kind not in fills}

    pitch = 24 if len(shown) <= 16 else 14 if len(shown) <= 70 else 7 if len(shown) <= 150 else 4
    every = 1 if pitch >= 14 else 5
    names = {row + 0.5: shortened(str(shown[row][0]), 12) for row in range(0, len(shown), every)}
    ends = [*(extent or ()), *(end for span in spans for end in (span.start, span.end))]
    across = time_axis(ends, time_grid) if time_grid else Axis.around(ends, tight=True)
    grid = Grid(across, Axis(len(shown), 0, names), "", "", 36 + pitch * len(shown))

    marks = []
    for number, (name, row) in enumerate(shown):
        middle = grid.y(number + 0.5)
        if len(spans) <= MOST_HINTS:
            for span in row:
                hint = f"{name}: {span.label or span.kind}, {_between(span, time_grid)}"
                marks.append(tag("path", tag("title", hint), d=_box(grid, span, middle, pitch), fill=fills[span.kind]))
            continue
        boxes = defaultdict(list)
        for span in row:
            boxes[span.kind].append(_box(grid, span, middle, pitch))
        marks += [
            tag("path", tag("title", f"{name}: {kind}"), d="".join(boxes[kind]), fill=fills[kind]) for kind in boxes
        ]

    uprights = [
        tag("line", x1=grid.x(at), x2=grid.x(at), y1=grid.top, y2=grid.bottom, stroke=FAINT) for at in across.ticks
    ]
    parts = grid.around(*uprights, grid.stretched(*marks))
    height = grid.height
    if height > 400:  # The lower axis is then out of sight from the top.
        parts = [*_upper_axis(grid), tag("g", *parts, transform="translate(0 10)")]
        height += 10
    legend = [(kind, swatch(fill)) for kind, fill in fills.items()]
    chart = figure(title, description, parts, legend, height=height)
    if len(rows) > MOST_ROWS:
        return chart + tag("p", f"These are the first {MOST_ROWS} rows of {len(rows):,}.", class_="quiet")
    return chart


def _box(grid: Grid, span: Span, middle: float, pitch: int) -> str:
    left = 1000 * grid.across.fraction(span.start)
    width = 1000 * grid.across.fraction(span.end) - left
    # A hair is left between neighbours, and the briefest span still shows.
    width = max(width - min(1.2, width / 5), 0.8)
    height = math.ceil(pitch * (0.3 if span.thin else 0.7))
    return f"M{round(left, 1):g} {round(middle - height / 2):g}h{round(width, 1):g}v{height}h-{round(width, 1):g}z"


def _between(span: Span, time_grid: TimeGrid | None) -> str:
    start, end = (time_grid.label(at) if time_grid else amount(at) for at in (span.start, span.end))
    day, _, time = end.rpartition(" ")
    return f"{start} to {time if start.startswith(day) else end}"


def _upper_axis(grid: Grid) -> list[Markup]:
    labels = [tag("text", text, x=grid.x(at), y=13, text_anchor="middle") for at, text in grid.ticks_that_fit()]
    return [tag("g", *labels, transform=f"translate({grid.margin})")]
