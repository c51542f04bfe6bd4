"""Bars for named things, and columns for things in order. Either are grouped or stacked."""

from collections.abc import Iterator, Mapping, Sequence

from markupsafe import Markup

from optim.common.wording import amount
from optim.reports.charts.axes import Axis, Grid, Wording
from optim.reports.charts.drawing import (
    GREY,
    LETTER_WIDTH,
    NARROWEST,
    colour_at,
    figure,
    is_number,
    nothing_to_show,
    share,
    shortened,
    swatch,
    tag,
)

Series = Mapping[str, Sequence[float | None]]


def _pieces(labels: Sequence[str], series: Series, stacked: bool) -> Iterator[tuple[int, int, float, float]]:
    """Each bar's label and series by number, where it starts, and its value."""
    for row, (_, *values) in enumerate(zip(labels, *series.values(), strict=True) if series else ()):
        ends = {True: 0.0, False: 0.0}  # Losses are stacked away from gains.
        for index, value in enumerate(values):
            if is_number(value):
                yield row, index, ends[value >= 0], float(value)
                ends[value >= 0] += value if stacked else 0


def _legend(series: Series, colours: Sequence[str]) -> list[tuple[str, Markup]]:
    return [(name, swatch(colour_at(index, colours))) for index, name in enumerate(series) if len(series) > 1]


def bar_chart(
    labels: Sequence[str],
    series: Series,
    *,
    title: str,
    description: str = "",
    stacked: bool = False,
    value_format: Wording = amount,
    colours: Sequence[str] = (),
) -> Markup:
    """Level bars, each under its label and with its value beside it. A series has one value for each label."""
    pieces = list(_pieces(labels, series, stacked))
    if not pieces:
        return nothing_to_show(title)
    names, thickness, lanes = list(series), 14, 1 if stacked else len(series)
    pitch = 26 + lanes * (thickness + 2)
    ends = [0.0, *(start + value for _, _, start, value in pieces)]
    low, span = min(ends), max(ends) - min(ends) or 1.0

    totals: dict[tuple[int, int], tuple[float, float]] = {}
    for row, index, start, value in pieces:
        total, end = totals.get(lane := (row, 0 if stacked else index), (0.0, 0.0))
        totals[lane] = total + value, max(end, start + value)
    room = 1 - (8 + LETTER_WIDTH * max(len(value_format(total)) for total, _ in totals.values())) / NARROWEST

    def x(value: float) -> str:
        return share((value - low) / span * room)

    def y(row: int, lane: int) -> int:
        return row * pitch + 19 + lane * (thickness + 2)

    parts = [tag("text", shortened(str(label), 46), y=row * pitch + 14) for row, label in enumerate(labels)]
    told = []
    for row, index, start, value in pieces:
        told.append(f"{labels[row]}, {names[index]}: {value_format(value)}")
        box = {"x": x(min(start, start + value)), "width": share(abs(value) / span * room), "height": thickness}
        fill = colour_at(index, colours)
        parts.append(tag("rect", tag("title", told[-1]), y=y(row, 0 if stacked else index), fill=fill, **box))
    for (row, index), (total, end) in totals.items():
        top = y(row, index)
        parts.append(tag("line", x1=x(0), x2=x(0), y1=top - 1, y2=top + thickness + 1, stroke=GREY))
        parts.append(tag("text", value_format(total), x=x(end), dx=5, y=top + 11, font_weight=600))
    description = description or "; ".join(told[:40])
    return figure(title, description, parts, _legend(series, colours), height=pitch * len(labels))


def column_chart(
    labels: Sequence[str],
    series: Series,
    *,
    title: str,
    description: str = "",
    stacked: bool = False,
    x_label: str = "",
    y_label: str = "",
    y_format: Wording | None = None,
    colours: Sequence[str] = (),
    height: int = 260,
) -> Markup:
    """Upright bars, for short labels such as hours or rounds. Labels that would collide are left out."""
    pieces = list(_pieces(labels, series, stacked))
    if not pieces:
        return nothing_to_show(title)
    across = Axis(0, len(labels), {row + 0.5: shortened(str(label), 16) for row, label in enumerate(labels)})
    up = Axis.around([0.0, *(start + value for _, _, start, value in pieces)], y_format)
    grid = Grid(across, up, x_label, y_label, height)
    names, breadth = list(series), 0.8 / (1 if stacked else len(series))
    columns = []
    for row, index, start, value in pieces:
        top, bottom = sorted((grid.y(start), grid.y(start + value)))
        hint = tag("title", f"{labels[row]}, {names[index]}: {(y_format or amount)(value)}")
        x = grid.x(row + 0.1 + (0 if stacked else index * breadth))
        fill = colour_at(index, colours)
        columns.append(tag("rect", hint, x=x, y=top, width=grid.x(breadth), height=bottom - top, fill=fill))
    return figure(title, description, grid.around(*columns), _legend(series, colours), height=height)
