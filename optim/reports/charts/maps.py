"""A plain map of points and lines, with north up and a scale bar."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from optim.io.geo import to_metres
from optim.reports.charts.drawing import INK, colour_at, figure, nothing_to_show, shortened, tag

WIDTH, LOWEST, HIGHEST, MARGIN, FOOT = 520, 200, 420, 20, 26
HALO = {"stroke": "#fff", "stroke_width": 3, "paint_order": "stroke"}

Position = Sequence[float]


@dataclass(frozen=True)
class Dots:
    """`labels` show on hovering, or on the map if `labelled`. A radius of 2 is faint, and one of 8 is bold."""

    name: str
    points: Sequence[Position]
    labels: Sequence[str] = ()
    radius: float | Sequence[float] = 5
    labelled: bool = False
    hollow: bool = False
    colour: str = ""


@dataclass(frozen=True)
class Paths:
    name: str
    paths: Sequence[Sequence[Position]]
    width: float = 1.5
    dashed: bool = False
    colour: str = ""


def map_chart(layers: Sequence[Dots | Paths], *, title: str, description: str = "", degrees: bool = False) -> Markup:
    """Positions are (x, y) in metres, or with `degrees` (lat, lon). Later layers lie on top. Names make the key."""
    groups = [group for layer in layers for group in ([layer.points] if isinstance(layer, Dots) else layer.paths)]
    points = np.array([point for group in groups for point in group], dtype=float).reshape(-1, 2)
    if not len(points):
        return nothing_to_show(title)
    points = to_metres(points) if degrees else points
    extent = np.maximum(np.ptp(points, axis=0), 100.0)
    scale = min((WIDTH - 2 * MARGIN) / extent[0], (HIGHEST - 2 * MARGIN) / extent[1])
    height = max(LOWEST, round(extent[1] * scale) + 2 * MARGIN)
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    placed = iter(((points - centre) * (scale, -scale) + (WIDTH / 2, height / 2)).round(1).tolist())

    parts = [tag("rect", width=WIDTH, height=height + FOOT, rx=8, fill="#f4f6f5")]
    lettering, legend = [], []
    for index, layer in enumerate(layers):
        colour = layer.colour or colour_at(index)
        if isinstance(layer, Paths):
            pen = {"stroke": colour, "stroke_width": layer.width, "stroke_dasharray": "5 4" if layer.dashed else None}
            corners = [" ".join("{},{}".format(*next(placed)) for _ in path) for path in layer.paths]
            route = "".join(f"M{path}" for path in corners if path)
            parts.append(tag("path", d=route, fill="none", stroke_linejoin="round", **pen))
            legend += [(layer.name, tag("line", x2=22, y1=8, y2=8, **pen))] if route else []
            continue
        paint = {"fill": "#fff", "stroke": colour, "stroke_width": 2} if layer.hollow else {"fill": colour}
        dots = []
        for number, radius in enumerate(np.broadcast_to(layer.radius, len(layer.points)).tolist()):
            x, y = next(placed)
            label = str(layer.labels[number]) if len(layer.labels) else ""
            rim = "#fff" if radius >= 4 and not layer.hollow else None
            dots.append(tag("circle", tag("title", label) if label else "", cx=x, cy=y, r=radius, stroke=rim))
            if layer.labelled:
                side = {"x": x - radius - 2, "text_anchor": "end"} if x > WIDTH * 0.7 else {"x": x + radius + 2}
                lettering.append(tag("text", shortened(label, 20), y=y + 5, **side))
        parts.append(tag("g", *dots, **paint))
        legend += [(layer.name, tag("circle", cx=11, cy=8, r=5, **paint))] if dots else []
    parts.append(tag("g", *lettering, *_scale_bar(scale, height + FOOT - 12), font_size=14, **HALO))
    return figure(title, description, parts, legend, height=height + FOOT, scaled_from=WIDTH)


def _scale_bar(scale: float, y: int) -> list[Markup]:
    longest = WIDTH / 4 / scale
    power = 10.0 ** math.floor(math.log10(longest))
    metres = max(factor * power for factor in (1, 2, 5) if factor * power <= longest * (1 + 1e-9))
    length = metres * scale
    return [
        tag("path", d=f"M{MARGIN},{y - 6}v6h{length:.1f}v-6", fill="none", stroke=INK, stroke_width=1.5),
        tag("text", f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m", x=MARGIN + length + 6, y=y + 1),
        tag("text", "N ↑", x=WIDTH - MARGIN, y=y + 1, text_anchor="end"),
    ]
