"""Lines, with bands, steps, markers and rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from markupsafe import Markup

from optim.common.time_grid import TimeGrid
from optim.common.wording import amount
from optim.reports.charts.axes import Axis, Grid, Wording
from optim.reports.charts.drawing import INK, colour_at, figure, is_number, nothing_to_show, share, tag
from optim.reports.charts.times import time_axis

Points = list[tuple[float, float]]


@dataclass(frozen=True)
class Line:
    """A y that is None leaves a gap. `low` and `high` make a band. With `steps`, each y holds until the next x."""

    name: str
    x: Sequence[float]
    y: Sequence[float | None]
    low: Sequence[float | None] = ()
    high: Sequence[float | None] = ()
    steps: bool = False
    markers: bool = False
    joined: bool = True
    dashed: bool = False
    colour: str = ""


@dataclass(frozen=True)
class Rule:
    """A dotted line for reference: level at `y`, or upright at `x`."""

    name: str
    y: float | None = None
    x: float | None = None


def line_chart(
    lines: Sequence[Line],
    *,
    title: str,
    description: str = "",
    x_label: str = "",
    y_label: str = "",
    rules: Sequence[Rule] = (),
    from_zero: bool = True,
    x_format: Wording | None = None,
    y_format: Wording | None = None,
    x_ticks: Mapping[float, str] | None = None,
    time_grid: TimeGrid | None = None,
    height: int = 260,
) -> Markup:
    """With a `time_grid`, x counts its steps and the axis shows times."""
    ys = heights(lines)
    xs = [x for line in lines for x in line.x if is_number(x)]
    if not xs or not ys:
        return nothing_to_show(title)
    xs += [rule.x for rule in rules if is_number(rule.x)]
    ys += heights((), rules) + [0.0] * from_zero
    across = time_axis(xs, time_grid) if time_grid else Axis.around(xs, x_format, tight=True, ticks=x_ticks)
    grid = Grid(across, Axis.around(ys, y_format), x_label, y_label, height)
    marks, legend = draw_lines(
        grid, lines, rules, y_format or amount, time_grid.label if time_grid else x_format or amount
    )
    return figure(title, description, grid.around(*marks), legend if len(lines) > 1 else (), height=height)


def heights(lines: Sequence[Line], rules: Sequence[Rule] = ()) -> list[float]:
    ys = [y for line in lines for values in (line.y, line.low, line.high) for y in values]
    return [y for y in (*ys, *(rule.y for rule in rules)) if is_number(y)]


def draw_lines(
    grid: Grid,
    lines: Sequence[Line],
    rules: Sequence[Rule],
    y_format: Wording,
    x_format: Wording,
    colours: Sequence[str] = (),
) -> tuple[list[Markup], list[tuple[str, Markup]]]:
    """The marks, and their legend."""
    bands, strokes, markers, legend = [], [], [], []
    for index, line in enumerate(lines):
        colour = line.colour or colour_at(index, colours)
        pen = {"stroke": colour, "stroke_width": 2, "stroke_dasharray": "6 4" if line.dashed else None}
        bands += _band(grid, line, colour)
        for run in _runs(line.x, line.y):
            if line.joined:
                corners = _corners(grid, run, line.steps)
                strokes.append(tag("polyline", points=corners, fill="none", vector_effect="non-scaling-stroke", **pen))
            if line.markers or not line.joined or len(run) == 1:
                for x, y in run:
                    hint = f"{line.name}: {y_format(y)} at {x_format(x)}"
                    markers.append(_marker(index, colour, grid.x(x), grid.y(y), hint))
        key = tag("line", x2=22, y1=8, y2=8, **pen) if line.joined else Markup()
        legend.append((line.name, key + _marker(index, colour, "11", 8) if line.markers or not line.joined else key))

    return [grid.stretched(*bands, *strokes), *(_rule(grid, rule) for rule in rules), *markers], legend


def _runs(xs: Sequence[float], ys: Sequence[float | None]) -> list[Points]:
    """The stretches between gaps."""
    stretches = groupby(zip(xs, ys, strict=True), key=lambda point: is_number(point[0]) and is_number(point[1]))
    return [[(x, y) for x, y in run if y is not None] for present, run in stretches if present]


def _corners(grid: Grid, run: Points, steps: bool, backwards: bool = False) -> str:
    corners = []
    for index, (x, y) in enumerate(run):
        if steps and index:
            corners.append(grid.point(x, run[index - 1][1]))
        corners.append(grid.point(x, y))
    return " ".join(corners[::-1] if backwards else corners)


def _band(grid: Grid, line: Line, colour: str) -> list[Markup]:
    if not len(line.low):
        return []
    both = [(a, b) if is_number(a) and is_number(b) else (None, None) for a, b in zip(line.low, line.high, strict=True)]
    lower, upper = (_runs(line.x, edge) for edge in zip(*both, strict=True))
    return [
        tag(
            "polygon",
            points=f"{_corners(grid, low, line.steps)} {_corners(grid, high, line.steps, backwards=True)}",
            fill=colour,
            fill_opacity=0.16,
        )
        for low, high in zip(lower, upper, strict=True)
    ]


def _marker(index: int, colour: str, x: str, y: float, hint: str = "") -> Markup:
    """Shapes differ as well as colours, for print in black and white."""
    shapes = (
        "M-4,0a4,4 0 1 0 8,0a4,4 0 1 0-8,0",
        "M-3.5-3.5h7v7h-7z",
        "M0-5l4.5,8h-9z",
        "M0-5l5,5-5,5-5-5z",
        "M0,5l4.5-8h-9z",
    )
    shape = tag("path", tag("title", hint) if hint else "", d=shapes[index % len(shapes)], fill=colour)
    return tag("svg", shape, x=x, y=y, overflow="visible")


def _rule(grid: Grid, rule: Rule) -> Markup:
    pen = {"stroke": INK, "stroke_dasharray": "2 3"}
    halo = {"stroke": "#fff", "stroke_width": 3, "paint_order": "stroke"}
    if is_number(rule.y):
        y, end = grid.y(rule.y), share(grid.width)
        label = tag("text", rule.name, x=end, y=y - 5 if y > 16 else y + 14, text_anchor="end", **halo)
        return tag("line", x2=end, y1=y, y2=y, **pen) + label
    if is_number(rule.x):
        x, left = grid.x(rule.x), grid.across.fraction(rule.x) > 0.5
        side = {"dx": -5, "text_anchor": "end"} if left else {"dx": 5}
        label = tag("text", rule.name, x=x, y=grid.bottom - 6, **side, **halo)
        return tag("line", x1=x, x2=x, y1=grid.top, y2=grid.bottom, **pen) + label
    return Markup()
