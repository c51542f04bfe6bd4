"""The checker's own assignment of uses to open sites. It shares no code with the solvers, nor their Glop."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import median_low

import highspy
import numpy as np
from scipy import sparse

# One place of a trip: the open sites that suit it, and how well.
Stop = tuple[tuple[str, float], ...]
Uses = Mapping[tuple[Stop, ...], float]

# Beyond this the simplex method stalls among ties, and the interior-point method is many times faster.
MANY_ROWS = 30_000


def best_assignment(uses: Uses, capacity: Mapping[str, float]) -> float:
    """The most that the uses can be worth, by a linear program.

    A use served at rating l takes, for each stop, one unit from the sites that the stop rates l or better.
    All stops with the same such set of sites draw on one stock, which is filled by the sites rated
    just l and by the stock of the better ones.
    """
    if not uses:
        return 0.0
    # The solver's tolerances are absolute, so a capacity must not vanish beside a huge demand.
    unit = min(median_low(uses.values()), median_low([size for size in capacity.values() if size] or [math.inf]))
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

    # Bounds that cut nothing off, but make the solver several times faster.
    reach: dict[str, float] = defaultdict(float)
    for stops, demand in uses.items():
        for site, _ in (pair for stop in stops for pair in stop):
            reach[site] += demand / unit

    def stock(stop: Stop, level: float) -> int:
        sites = frozenset(site for site, rating in stop if rating >= level)
        if sites not in stock_row:
            row = stock_row[sites] = new_row(0.0)
            worst = min(rating for _, rating in stop if rating >= level)
            for site in (site for site, rating in stop if rating == worst):
                new_column(0.0, reach[site], [(row, -1.0), *([(site_row[site], 1.0)] if site in site_row else [])])
            if better := [pair for pair in stop if pair[1] > worst]:
                source = stock(stop, min(rating for _, rating in better))
                new_column(0.0, min(reach[site] for site, _ in better), [(row, -1.0), (source, 1.0)])
        return stock_row[sites]

    for stops, demand in uses.items():
        top = min(max(rating for _, rating in stop) for stop in stops)
        for stop in stops:
            for rating in sorted({rating for _, rating in stop if rating > top}, reverse=True):
                stock(stop, rating)
        levels = sorted({rating for stop in stops for _, rating in stop if rating <= top})
        own = [(new_row(demand / unit), 1.0)] if len(levels) > 1 else []
        for level in reversed(levels):  # best first, so that the better stocks already exist
            new_column(level, demand / unit, own + [(stock(stop, level), 1.0) for stop in stops])

    rows, columns, coefficients = zip(*cells, strict=True)
    matrix = sparse.csc_array((coefficients, (rows, columns)), shape=(len(limits), len(worth)))
    least = np.full(len(limits), -np.inf)
    least[list(stock_row.values())] = 0.0
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.sense_, program.col_cost_ = highspy.ObjSense.kMaximize, np.array(worth)
    program.col_lower_, program.col_upper_ = np.zeros(len(most)), np.array(most)
    program.row_lower_, program.row_upper_ = least, np.array(limits)
    entries = program.a_matrix_
    entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("dual_feasibility_tolerance", 1e-10)  # its finest, since a tiny rating can have many uses
    highs.passModel(program)
    if len(limits) > MANY_ROWS:
        highs.setOptionValue("solver", "ipm")
        highs.setOptionValue("run_crossover", "choose")
    highs.run()
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"The assignment could not be solved: {highs.modelStatusToString(status)}.")
    return highs.getInfo().objective_function_value * unit


def fit_at_their_best(uses: Uses, capacity: Mapping[str, float]) -> bool:
    """Whether no site overfills when every stop takes its best site. Then there is nothing to solve."""
    load: dict[str, float] = defaultdict(float)
    for stops, demand in uses.items():
        for stop in stops:
            load[max(stop, key=lambda pair: pair[1])[0]] += demand
    return all(load[site] <= limit for site, limit in capacity.items())
