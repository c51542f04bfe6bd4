"""Shortest ways between points, along a street network."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from optim.common.wording import counted
from optim.errors import InputError
from optim.io.geo import to_metres
from optim.io.networks import StreetNetwork

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

MARGIN = 10_000  # metres of network kept round the points
JOINED_WITHIN = 0.1  # metres
# Starting points times junctions: about three minutes of searching.
MOST_STEPS = 1e9


@dataclass(frozen=True, eq=False)
class Pieces:
    """Straight pieces of street between nodes, in the order in which they follow each other."""

    nodes: Floats
    ends: Indices  # pieces × 2
    one_way: NDArray[np.bool_]

    def lengths(self) -> Floats:
        return np.linalg.norm(self.nodes[self.ends[:, 0]] - self.nodes[self.ends[:, 1]], axis=1)

    def main_part(self) -> tuple["Pieces", float]:
        """The longest part in which each node can reach every other, and its share of the length."""
        lengths = self.lengths()
        graph = _graph(self.ends, self.one_way, lengths, len(self.nodes))
        first, second = connected_components(graph, connection="strong")[1][self.ends].T
        kept = (first == second) & (first == np.bincount(first, lengths * (first == second), 1).argmax())
        return Pieces(self.nodes, self.ends[kept], self.one_way[kept]), lengths[kept].sum() / (lengths.sum() or 1)


class Streets:
    """Each point joins the nearest street, at the distance `offsets`."""

    def __init__(self, lines: StreetNetwork, lat_lon: Floats) -> None:
        self.source, self.notes = lines.source, list(lines.notes)
        points = to_metres(lat_lon)
        pieces = self._connected(lines, to_metres(lines.corners, lat_lon), points)
        self.two_way = not pieces.one_way.any()
        shapes = shapely.linestrings(pieces.nodes[pieces.ends])
        spots = shapely.points(points)
        nearest = shapely.STRtree(shapes).nearest(spots)
        self.offsets: Floats = shapely.distance(shapes[nearest], spots)
        self._graph, self._nodes = _with_stops(pieces, nearest, shapely.line_locate_point(shapes[nearest], spots))

    def _connected(self, lines: StreetNetwork, corners: Floats, points: Floats) -> Pieces:
        near = ((corners > points.min(axis=0) - MARGIN) & (corners < points.max(axis=0) + MARGIN)).all(axis=1)
        first = np.flatnonzero((np.diff(lines.line) == 0) & (near[:-1] | near[1:]))
        if not len(first):
            raise InputError(
                f"{self.source}: has no street within {MARGIN // 1000} km of the sites. "
                "Check that it is the right town, and that latitude and longitude are not swapped."
            )
        direction = lines.direction[lines.line[first]]
        spans = corners[np.column_stack([first + (direction < 0), first + (direction >= 0)])]
        main, share = _pieces(spans, direction != 0).main_part()
        if lines.drawn and share < 0.9:
            crossed, crossed_share = _pieces(*_cut_at_crossings(spans, direction != 0)).main_part()
            if crossed_share > share + 1e-6:
                main, share = crossed, crossed_share
                self.notes.append("Many lines meet where they share no point, so every crossing counts as a junction.")
        if not len(main.ends):
            raise InputError(f"{self.source}: no street can be ridden there and back. Check the one-way streets.")
        if share < 0.999:
            self.notes.append(f"{1 - share:.1%} of the streets' length is cut off from the rest, and is not used.")
        return main

    def metres(self, origins: Indices, destinations: Indices) -> NDArray[np.float32]:
        """Origins × destinations, which are given as positions among the points. The offsets are left out."""
        junctions = self._graph.shape[0]
        if len(origins) * junctions > MOST_STEPS:
            raise InputError(
                f"{self.source}: {counted(junctions, 'junction')} times {counted(len(origins), 'starting point')} "
                f"is above the limit of {MOST_STEPS:,.0f}. Leave out minor streets, or use larger zones."
            )
        blocks = np.array_split(self._nodes[origins], min(len(origins), len(origins) * junctions // 5_000_000 + 1))
        wanted = self._nodes[destinations]
        return np.vstack([dijkstra(self._graph, indices=block)[:, wanted].astype(np.float32) for block in blocks])


def _pieces(spans: Floats, one_way: NDArray[np.bool_]) -> Pieces:
    cells = (spans.reshape(-1, 2) / JOINED_WITHIN).round().astype(np.int64)
    _, first, node = np.unique(cells[:, 0] * 2**32 + cells[:, 1], return_index=True, return_inverse=True)
    ends = node.reshape(-1, 2)
    real = ends[:, 0] != ends[:, 1]
    return Pieces(spans.reshape(-1, 2)[first], ends[real], one_way[real])


def _cut_at_crossings(spans: Floats, one_way: NDArray[np.bool_]) -> tuple[Floats, NDArray[np.bool_]]:
    """Each new piece is one-way, and points the same way, if the piece that it was cut from does."""
    shapes = shapely.linestrings(spans)
    corners, line = shapely.get_coordinates(
        shapely.get_parts(shapely.union_all(shapes, grid_size=1)), return_index=True
    )
    first = np.flatnonzero(np.diff(line) == 0)
    cut = corners[np.column_stack([first, first + 1])]
    whole = shapely.STRtree(shapes).nearest(shapely.points(cut.mean(axis=1)))
    against = (np.diff(cut, axis=1) * np.diff(spans[whole], axis=1)).sum(axis=(1, 2)) < 0
    cut[against] = cut[against, ::-1]
    return cut, one_way[whole]


def _with_stops(pieces: Pieces, piece: Indices, along: Floats) -> tuple[sparse.csr_array, Indices]:
    """The graph with a node at each stop and none at mere bends, and the stops' nodes."""
    count, lengths = len(pieces.ends), pieces.lengths()
    # Stops at one spot are one node, or a one-way street would lead from one to the other but not back.
    spots, spot = np.unique(np.column_stack([piece, along.round(2)]), axis=0, return_inverse=True)
    piece, along = spots[:, 0].astype(np.intp), spots[:, 1]
    stops = np.where(along <= 0.01, pieces.ends[piece, 0], len(pieces.nodes) + np.arange(len(piece)))
    stops = np.where(along >= lengths[piece] - 0.01, pieces.ends[piece, 1], stops)
    inner = stops >= len(pieces.nodes)
    owner = np.concatenate([np.arange(count), piece[inner], np.arange(count)])
    at = np.concatenate([np.zeros(count), along[inner], lengths])
    order = np.lexsort((at, owner))
    owner, at, node = (
        owner[order],
        at[order],
        np.concatenate([pieces.ends[:, 0], stops[inner], pieces.ends[:, 1]])[order],
    )
    first = np.flatnonzero(np.diff(owner) == 0)
    start, end, one_way = node[first], node[first + 1], pieces.one_way[owner[first]]

    bend = np.bincount(np.concatenate([start, end, stops])) == 2
    goes_on = (start[1:] == end[:-1]) & bend[start[1:]] & (one_way[1:] == one_way[:-1])
    heads = np.flatnonzero(np.append(True, ~goes_on))
    tails = np.append(heads[1:], len(start)) - 1
    used, ends = np.unique(np.column_stack([start[heads], end[tails]]), return_inverse=True)
    metres = np.add.reduceat(at[first + 1] - at[first], heads)
    return _graph(ends.reshape(-1, 2), one_way[heads], metres, len(used)), np.searchsorted(used, stops)[spot.ravel()]


def _graph(ends: Indices, one_way: NDArray[np.bool_], metres: Floats, nodes: int) -> sparse.csr_array:
    """Of two ways between the same nodes only the shorter is kept, since a sparse array would add them up."""
    start, end = np.vstack([ends, ends[~one_way, ::-1]]).T
    metres = np.concatenate([metres, metres[~one_way]])
    order = np.argsort(metres, kind="stable")
    kept = order[np.unique((start * nodes + end)[order], return_index=True)[1]]
    return sparse.csr_array((metres[kept], (start[kept], end[kept])), shape=(nodes, nodes))
