"""The level-set model: a trip reaches a rating when each of its places has an open site at least that good.

Many places share such a set of sites, and many trips a tuple of sets, so the model is far smaller
than one that assigns places to sites.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from optim.common.monitor import Monitor
from optim.linear.model import Model
from optim.linear.program import Options
from optim.siting.default.uncapacitated.presolve import Presolved
from optim.siting.instance import Choice, Floats, Mask
from optim.siting.milp.decisions import Decisions
from optim.siting.milp.site_choice import choose_sites
from optim.siting.outcome import Outcome

# A larger set is written as the next smaller one plus its new sites. The bound is the same, and
# finely graded ratings give a model of linear size.
LARGEST_SPELLED_OUT = 8
TRIPS_PER_CLOCK_READING = 64

SiteSet = int  # one bit per site
Ladder = list[tuple[float, SiteSet]]


@dataclass
class _Levels:
    # Each set as a smaller set, or 0, and the sites beyond it. The smaller one comes first.
    sets: dict[SiteSet, tuple[SiteSet, list[int]]] = field(default_factory=dict)
    # What is earned when every set of a tuple holds an open site.
    terms: dict[tuple[SiteSet, ...], float] = field(default_factory=lambda: defaultdict(float))


def solve_level_sets(
    presolved: Presolved,
    monitor: Monitor,
    *,
    seed: int,
    threads: int,
    start: Choice | None = None,
    node_limit: int | None = None,
) -> Outcome:
    """Find the best plan and a bound, from an allowed `start` if there is one."""
    levels = _find_levels(presolved, monitor)
    if levels is None:
        return Outcome(None, monitor.cut_short)
    decisions = Decisions.of(presolved.instance, presolved.sites, presolved.instance.fixed)
    model, values = _build(presolved, decisions, levels, None if start is None else decisions.taken(start))
    return choose_sites(model, decisions, monitor, Options(seed, threads, start=values, node_limit=node_limit))


def _find_levels(presolved: Presolved, monitor: Monitor) -> _Levels | None:
    """None if the time runs out first."""
    levels = _Levels()
    ladders: dict[int, Ladder] = {}
    stops = presolved.trip_places.indices.tolist()
    bounds = presolved.trip_places.indptr
    floor = presolved.floor.tolist()
    for trip, worth in enumerate(presolved.worth.tolist()):
        if trip % TRIPS_PER_CLOCK_READING == 0 and monitor.remaining <= 0:
            return None
        places = stops[bounds[trip] : bounds[trip + 1]]
        for place in places:
            if place not in ladders:
                ladders[place] = _ladder(presolved, place, levels)
        for sets, step in _steps([ladders[p] for p in places], [floor[p] for p in places]):
            levels.terms[sets] += worth * step
    return levels


def _ladder(presolved: Presolved, place: int, levels: _Levels) -> Ladder:
    """The place's distinct ratings, best first, each with the sites that reach it."""
    span = slice(presolved.ratings.indptr[place], presolved.ratings.indptr[place + 1])
    sites, ratings = presolved.ratings.indices[span].tolist(), presolved.ratings.data[span].tolist()
    ladder: Ladder = []
    members = smaller = smaller_size = 0
    for size, (site, rating) in enumerate(zip(sites, ratings, strict=True), start=1):
        members |= 1 << site
        if size < len(sites) and ratings[size] == rating:
            continue
        if members not in levels.sets:
            chained = size > LARGEST_SPELLED_OUT
            levels.sets[members] = (smaller, sites[smaller_size:size]) if chained else (0, sites[:size])
        ladder.append((rating, members))
        smaller, smaller_size = members, size
    return ladder


def _steps(ladders: list[Ladder], floors: list[float]) -> Iterator[tuple[tuple[SiteSet, ...], float]]:
    """Climb one trip's ratings: the sets that each step needs, and its height."""
    reached = min(floors)
    yield (), reached
    top = min(ladder[0][0] if ladder else floor for ladder, floor in zip(ladders, floors, strict=True))
    rungs = [len(ladder) - 1 for ladder in ladders]
    for level in sorted({rating for ladder in ladders for rating, _ in ladder}.union(floors)):
        if not reached < level <= top:
            continue
        needed = set()
        for index, ladder in enumerate(ladders):
            if floors[index] < level:
                while ladder[rungs[index]][0] < level:
                    rungs[index] -= 1
                needed.add(ladder[rungs[index]][1])
        # A set that contains another is met whenever that one is.
        smallest = [a for a in needed if not any(b != a and a & b == b for b in needed)]
        yield tuple(sorted(smallest)), level - reached
        reached = level


def _build(
    presolved: Presolved, decisions: Decisions, levels: _Levels, start: Mask | None
) -> tuple[Model, Floats | None]:
    """The model, and the value of each of its variables in the start plan."""
    used = {members for term in levels.terms for members in term}
    for members in reversed(levels.sets):
        if members in used:
            used.add(levels.sets[members][0])

    worth = np.pad(-presolved.charge, (0, decisions.width - len(presolved.sites))).tolist()
    values = [False] * len(worth) if start is None else start.tolist()
    column: dict[SiteSet, int] = {}
    caps: list[tuple[int, list[int]]] = []  # a variable, and those whose sum it may not exceed
    for members, (smaller, sites) in levels.sets.items():
        if members not in used:
            continue
        parts = [column[smaller], *sites] if smaller else sites
        if len(parts) == 1:
            column[members] = parts[0]
            continue
        column[members] = len(worth)
        caps.append((len(worth), parts))
        worth.append(0.0)
        values.append(any(values[part] for part in parts))
    for term, earned in levels.terms.items():
        if len(term) == 1:
            worth[column[term[0]]] += earned
        elif term:
            caps.extend((len(worth), [column[members]]) for members in term)
            worth.append(earned)
            values.append(all(values[column[members]] for members in term))

    model = Model(presolved.offset + levels.terms[()])
    model.add_variables(worth[: decisions.width], binary=True)
    model.add_variables(worth[decisions.width :])
    rows = model.add_rows(len(caps))
    model.put(rows, [variable for variable, _ in caps], 1.0)
    sizes = np.array([len(parts) for _, parts in caps], dtype=np.intp)
    model.put(np.repeat(rows, sizes), [part for _, parts in caps for part in parts], -1.0)
    return model, None if start is None else np.array(values, dtype=np.float64)
