"""A plan's value, and what closing each open site would lose, kept up to date as sites open and close.

Each place remembers its best open site and its second best, so a change touches only the places
where that site is, or becomes, one of the two.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from optim.common.compiled import Ints, kernel
from optim.siting.default.uncapacitated.presolve import Presolved
from optim.siting.instance import Floats, Mask

NO_SITE = -1


class Arrays(NamedTuple):
    """A presolved instance for compiled code, with its sparse matrices in both directions. Searches never change it."""

    place_start: Ints
    place_sites: Ints
    place_ratings: Floats
    site_start: Ints
    site_places: Ints
    site_ratings: Floats
    trip_start: Ints
    trip_places: Ints
    use_start: Ints  # by place, into the trips that use it
    use_trips: Ints
    floor: Floats
    worth: Floats
    charge: Floats
    build_cost: Floats
    run_cost: Floats
    budget_left: Floats


class Solution(NamedTuple):
    """A plan that changes in place. Single numbers are arrays of one, so that compiled code can change them."""

    is_open: Mask
    open_sites: Ints  # the first `open_count[0]` entries, in any order; the closed sites follow
    slot: Ints  # where each site stands in `open_sites`
    open_count: Ints
    best_site: Ints  # by place, like the next three
    best: Floats
    second_site: Ints
    second_best: Floats
    loss: Floats  # by site: what closing it would lose, net of its running charge
    value: Floats
    lowest: Floats  # scratch, per site


def as_arrays(presolved: Presolved) -> Arrays:
    """Lay out a presolved instance for compiled code."""
    ratings, trips = presolved.ratings, presolved.trip_places
    ratings_by_site, trips_by_place = ratings.tocsc(), trips.tocsc()

    def ints(array: NDArray[np.integer]) -> Ints:
        return np.ascontiguousarray(array, dtype=np.int32)

    def floats(array: NDArray[np.floating]) -> Floats:
        return np.ascontiguousarray(array, dtype=np.float64)

    return Arrays(
        place_start=ints(ratings.indptr),
        place_sites=ints(ratings.indices),
        place_ratings=floats(ratings.data),
        site_start=ints(ratings_by_site.indptr),
        site_places=ints(ratings_by_site.indices),
        site_ratings=floats(ratings_by_site.data),
        trip_start=ints(trips.indptr),
        trip_places=ints(trips.indices),
        use_start=ints(trips_by_place.indptr),
        use_trips=ints(trips_by_place.indices),
        floor=floats(presolved.floor),
        worth=floats(presolved.worth),
        charge=floats(presolved.charge),
        build_cost=floats(presolved.costs[0]),
        run_cost=floats(presolved.costs[1]),
        budget_left=floats(presolved.budget_left),
    )


def new_solution(arrays: Arrays, chosen: Mask) -> Solution:
    """The solution in which the chosen sites are open."""
    sites, places = len(arrays.charge), len(arrays.floor)
    solution = Solution(
        is_open=np.zeros(sites, dtype=bool),
        open_sites=np.arange(sites, dtype=np.int32),
        slot=np.arange(sites, dtype=np.int32),
        open_count=np.zeros(1, dtype=np.int32),
        best_site=np.full(places, NO_SITE, dtype=np.int32),
        best=arrays.floor.copy(),
        second_site=np.full(places, NO_SITE, dtype=np.int32),
        second_best=arrays.floor.copy(),
        loss=-arrays.charge,
        value=np.zeros(1),
        lowest=np.full(sites, np.inf),
    )
    recount(arrays, solution)
    move_to(arrays, solution, np.ascontiguousarray(chosen))
    return solution


@kernel
def recount(arrays: Arrays, solution: Solution) -> None:
    """Sum the value and the losses afresh, which also clears rounding drift."""
    solution.value[0] = 0.0
    for site in range(len(solution.loss)):
        solution.loss[site] = -arrays.charge[site]
        if solution.is_open[site]:
            solution.value[0] -= arrays.charge[site]
    for trip in range(len(arrays.worth)):
        _count_trip(arrays, solution, trip, arrays.worth[trip])


@kernel
def move_to(arrays: Arrays, solution: Solution, chosen: Mask) -> None:
    """Open and close sites until just the chosen ones are open."""
    for site in range(len(chosen)):
        if chosen[site] != solution.is_open[site]:
            flip(arrays, solution, site)


@kernel
def flip(arrays: Arrays, solution: Solution, site: int) -> None:
    """Open a closed site, or close an open one."""
    opening = not solution.is_open[site]
    solution.is_open[site] = opening
    solution.value[0] += -arrays.charge[site] if opening else arrays.charge[site]
    # Swap it with the site at the border between open and closed, and move the border past it.
    border = solution.open_count[0] if opening else solution.open_count[0] - 1
    solution.open_count[0] += 1 if opening else -1
    other, slot = solution.open_sites[border], solution.slot[site]
    solution.open_sites[slot], solution.slot[other] = other, slot
    solution.open_sites[border], solution.slot[site] = site, border

    for entry in range(arrays.site_start[site], arrays.site_start[site + 1]):
        place, rating = arrays.site_places[entry], arrays.site_ratings[entry]
        if opening:
            if rating <= solution.second_best[place]:
                continue
        elif site != solution.best_site[place] and site != solution.second_site[place]:
            continue
        # Take the place's trips out of the sums, change its best two, and put them back.
        first, last = arrays.use_start[place], arrays.use_start[place + 1]
        for use in range(first, last):
            _count_trip(arrays, solution, arrays.use_trips[use], -arrays.worth[arrays.use_trips[use]])
        if not opening:
            _find_best_two(arrays, solution, place)
        elif rating > solution.best[place]:
            solution.second_site[place], solution.second_best[place] = solution.best_site[place], solution.best[place]
            solution.best_site[place], solution.best[place] = site, rating
        else:
            solution.second_site[place], solution.second_best[place] = site, rating
        for use in range(first, last):
            _count_trip(arrays, solution, arrays.use_trips[use], arrays.worth[arrays.use_trips[use]])


@njit(inline="always")
def _find_best_two(arrays: Arrays, solution: Solution, place: int) -> None:
    solution.best_site[place] = solution.second_site[place] = NO_SITE
    solution.best[place] = solution.second_best[place] = arrays.floor[place]
    for entry in range(arrays.place_start[place], arrays.place_start[place + 1]):
        site = arrays.place_sites[entry]
        if solution.is_open[site]:
            if solution.best_site[place] != NO_SITE:
                solution.second_site[place], solution.second_best[place] = site, arrays.place_ratings[entry]
                break
            solution.best_site[place], solution.best[place] = site, arrays.place_ratings[entry]


@njit(inline="always")
def _count_trip(arrays: Arrays, solution: Solution, trip: int, worth: float) -> None:
    """Add one trip's share to the value and the losses. A negative worth takes it out."""
    first, last = arrays.trip_start[trip], arrays.trip_start[trip + 1]
    start, end = arrays.trip_places[first], arrays.trip_places[last - 1]
    worst = min(solution.best[start], solution.best[end])
    for stop in range(first + 1, last - 1):
        worst = min(worst, solution.best[arrays.trip_places[stop]])
    if worst > 0 and last - first <= 2:
        # Nearly all trips have one or two places, and this way has no loop and few branches.
        solution.value[0] += worth * worst
        start_drop = max(worst - solution.second_best[start], 0.0)
        end_drop = max(worst - solution.second_best[end], 0.0)
        shared = min(start_drop, end_drop) if solution.best_site[start] == solution.best_site[end] else 0.0
        # A place with no site has no drop, so it adds 0 to whichever site.
        solution.loss[max(solution.best_site[start], 0)] += worth * start_drop
        solution.loss[max(solution.best_site[end], 0)] += worth * (end_drop - shared)
    elif worst > 0:
        solution.value[0] += worth * worst
        # One site can be best for several places, and closing it loses only the deepest drop.
        for stop in range(first, last):
            place = arrays.trip_places[stop]
            if solution.second_best[place] < worst:
                site = solution.best_site[place]
                solution.lowest[site] = min(solution.lowest[site], solution.second_best[place])
        for stop in range(first, last):
            place = arrays.trip_places[stop]
            site = solution.best_site[place]
            if solution.second_best[place] < worst and solution.lowest[site] < worst:
                solution.loss[site] += worth * (worst - solution.lowest[site])
                solution.lowest[site] = np.inf
