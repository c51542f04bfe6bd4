"""The checker's own assignment of uses to open sites. It shares no code with the solvers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

# One place of a trip: the open sites that suit it, and how well.
Stop = tuple[tuple[str, float], ...]
Uses = Mapping[tuple[Stop, ...], float]


def best_assignment(uses: Uses, capacity: Mapping[str, float]) -> float:
    """The most that the uses can be worth, by a linear program.

    A use served at rating l takes, for each stop, one unit from the sites that the stop rates l or better.
    All stops with the same such set of sites draw on one stock, which those sites fill.
    """
    if not uses:
        return 0.0
    unit = float(np.median(list(uses.values())))
    worth: list[float] = []
    most: list[float] = []
    limits = [amount / unit for amount in capacity.values()]
    site_row = {site: row for row, site in enumerate(capacity)}
    stock_row: dict[frozenset[str], int] = {}
    cells: list[tuple[int, int, float]] = []

    def new_row(limit: float) -> int:
        limits.append(limit)
        return len(limits) - 1

    def new_column(value: float, upper: float, entries: Iterable[tuple[int, float]]) -> None:
        cells.extend((row, len(worth), coefficient) for row, coefficient in entries)
        worth.append(value)
        most.append(upper)

    def stock(stop: Stop, level: float) -> int:
        sites = frozenset(site for site, rating in stop if rating >= level)
        if sites not in stock_row:
            row = stock_row[sites] = new_row(0.0)
            for site in sorted(sites):
                new_column(0.0, np.inf, [(row, -1.0), *([(site_row[site], 1.0)] if site in site_row else [])])
        return stock_row[sites]

    for stops, demand in uses.items():
        top = min(max(rating for _, rating in stop) for stop in stops)
        levels = sorted({rating for stop in stops for _, rating in stop if rating <= top})
        own = [(new_row(demand / unit), 1.0)] if len(levels) > 1 else []
        for level in levels:
            new_column(level, demand / unit, own + [(stock(stop, level), 1.0) for stop in stops])

    rows, columns, coefficients = zip(*cells, strict=True)
    matrix: Any = sparse.csc_array((coefficients, (rows, columns)), shape=(len(limits), len(worth)))
    best = linprog(-np.array(worth), matrix, limits, bounds=[(0.0, upper) for upper in most])
    if best.fun is None or not best.success:
        raise RuntimeError(f"The assignment could not be solved: {best.message}")
    return -best.fun * unit


def fit_at_their_best(uses: Uses, capacity: Mapping[str, float]) -> bool:
    """Whether no site overfills when every stop takes its best site. Then there is nothing to solve."""
    load: dict[str, float] = defaultdict(float)
    for stops, demand in uses.items():
        for stop in stops:
            load[max(stop, key=lambda pair: pair[1])[0]] += demand
    return all(load[site] <= limit for site, limit in capacity.items())
