"""Step areas, one on top of another."""

from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup

from optim.common.time_grid import TimeGrid
from optim.common.wording import amount
from optim.reports.charts.axes import Axis, Grid, Wording
from optim.reports.charts.drawing import GREY, INK, PALETTE, colour_at, figure, is_number, nothing_to_show, swatch, tag
from optim.reports.charts.lines import Line, Rule, draw_lines, heights
from optim.reports.charts.times import time_axis

MOST_AREAS = 120
# Without the two greys, which are kept for lines and for the rest.
FILLS = PALETTE[:6]


def area_chart(
    series: Mapping[str, Sequence[float]],
    *,
    title: str,
    edges: Sequence[float] = (),
    time_grid: TimeGrid | None = None,
    description: str = "",
    x_label: str = "",
    y_label: str = "",
    y_format: Wording | None = None,
    lines: Sequence[Line] = (),
    rules: Sequence[Rule] = (),
    colours: Sequence[str] = (),
    height: int = 260,
) -> Markup:
    """Value `i` of a series holds from `edges[i]` to `edges[i + 1]`, by default from step `i` to the next.

    Values are 0 or more. `lines` lie on top. With more areas than colours, their names show on hovering only.
    """
    if not series or not len(next(iter(series.values()))):
        return nothing_to_show(title)
    names, values = list(series), np.nan_to_num(np.array(list(series.values()), dtype=float))
    fills = [colour_at(index, colours) if index < len(colours) else FILLS[index % 6] for index in range(len(names))]
    if len(names) > MOST_AREAS:
        kept = np.sort(np.argsort(-values.sum(axis=1), kind="stable")[: MOST_AREAS - 1])
        rest = np.delete(values, kept, axis=0)
        names = [*(names[index] for index in kept), f"{len(rest):,} others"]
        fills = [*(FILLS[index % 6] for index in range(len(kept))), GREY]
        values = np.vstack([values[kept], rest.sum(axis=0)])
    xs = np.asarray(edges, dtype=float) if len(edges) else np.arange(values.shape[1] + 1.0)
    tops = values.cumsum(axis=0)

    ends = [xs[0], xs[-1], *(x for line in lines for x in line.x if is_number(x))]
    across = time_axis(ends, time_grid) if time_grid else Axis.around(ends, tight=True)
    grid = Grid(across, Axis.around([0.0, tops.max(), *heights(lines, rules)], y_format), x_label, y_label, height)
    areas = []
    for name, value, top, fill in zip(names, values, tops, fills, strict=True):
        if outline := _outline(grid, xs, top - value, top):
            hint = tag("title", f"{name}: up to {(y_format or amount)(value.max())}")
            areas.append(tag("path", hint, d=outline, fill=fill))
    named = len(names) <= max(len(FILLS), len(colours))
    legend = [(name, swatch(fill)) for name, fill in zip(names, fills, strict=True) if named]
    marks, keys = draw_lines(
        grid, lines, rules, y_format or amount, time_grid.label if time_grid else amount, [INK, GREY]
    )
    return figure(title, description, grid.around(grid.stretched(*areas), *marks), legend + keys, height=height)


def _outline(grid: Grid, xs: np.ndarray, bottom: np.ndarray, top: np.ndarray) -> str:
    """Only where the area has any height, and with no corner where nothing changes."""
    present = np.concatenate([[False], top - bottom > 1e-9, [False]])
    shapes = []
    for first, end in np.flatnonzero(np.diff(present)).reshape(-1, 2):
        edges = xs[first : end + 1]
        forth, back = _stairs(grid, edges, top[first:end]), _stairs(grid, edges[::-1], bottom[first:end][::-1])
        shapes.append(f"M{grid.point(edges[0], bottom[first])}{forth}{back}z")
    return "".join(shapes)


def _stairs(grid: Grid, edges: np.ndarray, levels: np.ndarray) -> str:
    ys = [round(grid.y(level), 1) for level in levels.tolist()]
    return "".join(
        f"V{y:g}H{round(1000 * grid.across.fraction(edges[index + 1]), 1):g}"
        for index, y in enumerate(ys)
        if index + 1 == len(ys) or ys[index + 1] != y
    )
