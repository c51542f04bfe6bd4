"""The level-set model for places that rate many sites: their low levels are added only when a solution needs them.

Each place is taken to be served at some floor whatever is built, which overrates plans and so gives a bound. A best
plan that serves every place at its floor or better is not overrated, so it is the best in truth. This follows García,
Labbé and Marín, "Solving large p-median problems with a radius formulation" (2011).
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from optim.common.monitor import Monitor
from optim.siting.default.uncapacitated.level_set_model import solve_level_sets
from optim.siting.default.uncapacitated.presolve import Presolved
from optim.siting.flow.network import offsets, starts
from optim.siting.instance import Choice, Floats, Indices, Ratings, entry_rows
from optim.siting.outcome import Outcome
from optim.siting.settings import Settings
from optim.siting.valuation import objective_value

# With fewer ratings than this for the mean place, the whole model is solved at once.
MANY_RATINGS = 40
# A place keeps this many times as many sites as it takes to reach the best one of a known plan, and a few more.
MARGIN = 1.5
FURTHER_SITES = 8


def solve_lazily(
    presolved: Presolved, ratings: Ratings, settings: Settings, start: Choice | None, monitor: Monitor
) -> Outcome:
    """Find the best plan and a bound, from an allowed `start` if there is one. `ratings` are the instance's own."""
    counts = np.diff(presolved.ratings.indptr)
    if counts.sum() < MANY_RATINGS * len(counts):
        depths = counts
    elif start is None:
        depths = np.full(len(counts), FURTHER_SITES)
    else:
        depths = _with_margin(_depths_needed(presolved, start))

    best = start
    bound = math.inf
    while True:
        relaxed = _cut_off(presolved, depths)
        found = solve_level_sets(
            relaxed, monitor, seed=settings.seed, threads=settings.threads, start=best, node_limit=settings.node_limit
        )
        bound = min(bound, found.bound)
        if found.choice is None:
            return Outcome(best, found.stopped, bound)
        plans = [found.choice] if best is None else [best, found.choice]
        best = max(plans, key=lambda plan: objective_value(presolved.instance, ratings, plan))
        overrated = _served(presolved, found.choice) < relaxed.floor
        if found.stopped != "proved" or not overrated.any():
            return Outcome(best, found.stopped, bound)
        needed = np.minimum(_depths_needed(presolved, found.choice), depths + FURTHER_SITES)
        depths = np.where(overrated, _with_margin(needed), depths)


def _with_margin(depths: Indices) -> Indices:
    return (MARGIN * depths).astype(np.intp) + FURTHER_SITES


def _depths_needed(presolved: Presolved, choice: Choice) -> Indices:
    """By place: how many sites it rates above the plan's best."""
    place = entry_rows(presolved.ratings)
    better = presolved.ratings.data > _served(presolved, choice)[place]
    return np.bincount(place[better], minlength=len(presolved.floor))


def _served(presolved: Presolved, choice: Choice) -> Floats:
    ratings = presolved.ratings
    served = presolved.floor.copy()
    np.maximum.at(served, entry_rows(ratings), ratings.data * presolved.of_choice(choice)[ratings.indices])
    return served


def _cut_off(presolved: Presolved, depths: Indices) -> Presolved:
    """Each place with its best so many sites, and the next one's rating as its floor."""
    ratings = presolved.ratings
    place = entry_rows(ratings)
    first_dropped = offsets(ratings.indptr) == depths[place]
    floor = presolved.floor.copy()
    floor[place[first_dropped]] = ratings.data[first_dropped]
    kept = ratings.data > floor[place]
    row_starts = starts(np.bincount(place[kept], minlength=len(floor)))
    above = sparse.csr_array((ratings.data[kept], ratings.indices[kept], row_starts), shape=ratings.shape)
    return replace(presolved, ratings=above, floor=floor)
