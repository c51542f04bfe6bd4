"""A plan's value, and what closing each open site would lose, kept up to date as sites open and close.

Each place remembers its best open site and the fallback, so a change touches only the places
where that site is, or becomes, one of the two.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from optim.common.compiled import Ints, kernel
from optim.siting.default.uncapacitated.presolve import Core
from optim.siting.instance import Floats, Mask

NO_SITE = -1


class Links(NamedTuple):
    """A core's sparse matrices, in both directions. Searches share it and never change it."""

    place_start: Ints
    place_sites: Ints
    place_ratings: Floats
    site_start: Ints
    site_places: Ints
    site_ratings: Floats
    trip_start: Ints
    trip_places: Ints
    use_start: Ints
    use_trips: Ints
    floor: Floats
    worth: Floats
    charge: Floats
    build_cost: Floats
    run_cost: Floats
    room: Floats


class Ledger(NamedTuple):
    is_open: Mask
    open_sites: Ints  # the first `open_count[0]` entries, in any order; the closed sites follow
    slot: Ints  # where each site stands in `open_sites`
    open_count: Ints
    best_site: Ints
    best: Floats
    fallback_site: Ints
    fallback: Floats
    loss: Floats  # net of the site's running charge
    value: Floats
    lowest: Floats  # scratch, per site


def link(core: Core) -> Links:
    by_site, by_place = core.ratings.tocsc(), core.trip_places.tocsc()

    def ints(array: NDArray[np.integer]) -> Ints:
        return np.ascontiguousarray(array, dtype=np.int32)

    def floats(array: NDArray[np.floating]) -> Floats:
        return np.ascontiguousarray(array, dtype=np.float64)

    return Links(
        *(ints(core.ratings.indptr), ints(core.ratings.indices), floats(core.ratings.data)),
        *(ints(by_site.indptr), ints(by_site.indices), floats(by_site.data)),
        *(ints(core.trip_places.indptr), ints(core.trip_places.indices)),
        *(ints(by_place.indptr), ints(by_place.indices)),
        *map(floats, (core.floor, core.worth, core.charge, core.costs[0], core.costs[1], core.room)),
    )


def open_ledger(links: Links, chosen: Mask) -> Ledger:
    sites, places = len(links.charge), len(links.floor)
    ledger = Ledger(
        is_open=np.zeros(sites, dtype=bool),
        open_sites=np.arange(sites, dtype=np.int32),
        slot=np.arange(sites, dtype=np.int32),
        open_count=np.zeros(1, dtype=np.int32),
        best_site=np.full(places, NO_SITE, dtype=np.int32),
        best=links.floor.copy(),
        fallback_site=np.full(places, NO_SITE, dtype=np.int32),
        fallback=links.floor.copy(),
        loss=-links.charge,
        value=np.zeros(1),
        lowest=np.full(sites, np.inf),
    )
    recount(links, ledger)
    move_to(links, ledger, np.ascontiguousarray(chosen))
    return ledger


@kernel
def recount(links: Links, ledger: Ledger) -> None:
    """Sum the value and the losses afresh, which also clears rounding drift."""
    ledger.value[0] = 0.0
    for site in range(len(ledger.loss)):
        ledger.loss[site] = -links.charge[site]
        if ledger.is_open[site]:
            ledger.value[0] -= links.charge[site]
    for trip in range(len(links.worth)):
        _book(links, ledger, trip, links.worth[trip])


@kernel
def move_to(links: Links, ledger: Ledger, chosen: Mask) -> None:
    for site in range(len(chosen)):
        if chosen[site] != ledger.is_open[site]:
            flip(links, ledger, site)


@kernel
def flip(links: Links, ledger: Ledger, site: int) -> None:
    """Open a closed site, or close an open one."""
    opening = not ledger.is_open[site]
    ledger.is_open[site] = opening
    ledger.value[0] += -links.charge[site] if opening else links.charge[site]
    border = ledger.open_count[0] if opening else ledger.open_count[0] - 1
    ledger.open_count[0] += 1 if opening else -1
    other, slot = ledger.open_sites[border], ledger.slot[site]
    ledger.open_sites[slot], ledger.slot[other] = other, slot
    ledger.open_sites[border], ledger.slot[site] = site, border

    for entry in range(links.site_start[site], links.site_start[site + 1]):
        place, rating = links.site_places[entry], links.site_ratings[entry]
        if opening:
            if rating <= ledger.fallback[place]:
                continue
        elif site != ledger.best_site[place] and site != ledger.fallback_site[place]:
            continue
        first, last = links.use_start[place], links.use_start[place + 1]
        for use in range(first, last):
            _book(links, ledger, links.use_trips[use], -links.worth[links.use_trips[use]])
        if not opening:
            _find_best_two(links, ledger, place)
        elif rating > ledger.best[place]:
            ledger.fallback_site[place], ledger.fallback[place] = ledger.best_site[place], ledger.best[place]
            ledger.best_site[place], ledger.best[place] = site, rating
        else:
            ledger.fallback_site[place], ledger.fallback[place] = site, rating
        for use in range(first, last):
            _book(links, ledger, links.use_trips[use], links.worth[links.use_trips[use]])


@njit(inline="always")
def _find_best_two(links: Links, ledger: Ledger, place: int) -> None:
    ledger.best_site[place] = ledger.fallback_site[place] = NO_SITE
    ledger.best[place] = ledger.fallback[place] = links.floor[place]
    for entry in range(links.place_start[place], links.place_start[place + 1]):
        site = links.place_sites[entry]
        if ledger.is_open[site]:
            if ledger.best_site[place] != NO_SITE:
                ledger.fallback_site[place], ledger.fallback[place] = site, links.place_ratings[entry]
                break
            ledger.best_site[place], ledger.best[place] = site, links.place_ratings[entry]


@njit(inline="always")
def _book(links: Links, ledger: Ledger, trip: int, worth: float) -> None:
    """Add one trip's share to the value and the losses. A negative worth takes it out."""
    first, last = links.trip_start[trip], links.trip_start[trip + 1]
    start, end = links.trip_places[first], links.trip_places[last - 1]
    worst = min(ledger.best[start], ledger.best[end])
    for stop in range(first + 1, last - 1):
        worst = min(worst, ledger.best[links.trip_places[stop]])
    if worst > 0 and last - first <= 2:
        # Nearly all trips have one or two places, and this way has no loop and few branches.
        ledger.value[0] += worth * worst
        drop, end_drop = max(worst - ledger.fallback[start], 0.0), max(worst - ledger.fallback[end], 0.0)
        shared = min(drop, end_drop) if ledger.best_site[start] == ledger.best_site[end] else 0.0
        # A place with no site has no drop, so it adds 0 to whichever site.
        ledger.loss[max(ledger.best_site[start], 0)] += worth * drop
        ledger.loss[max(ledger.best_site[end], 0)] += worth * (end_drop - shared)
    elif worst > 0:
        ledger.value[0] += worth * worst
        # One site can be best for several places, and closing it loses only the deepest drop.
        for stop in range(first, last):
            place = links.trip_places[stop]
            if ledger.fallback[place] < worst:
                site = ledger.best_site[place]
                ledger.lowest[site] = min(ledger.lowest[site], ledger.fallback[place])
        for stop in range(first, last):
            place = links.trip_places[stop]
            site = ledger.best_site[place]
            if ledger.fallback[place] < worst and ledger.lowest[site] < worst:
                ledger.loss[site] += worth * (worst - ledger.lowest[site])
                ledger.lowest[site] = np.inf
