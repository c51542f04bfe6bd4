"""What closing one site, opening one, or both would gain: all of them from one pass over the trips."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ml.common.progress import still_working
from ml.decisions.scenario import Scenario, with_site
from ml.usage.study import UsageStudy
from optim.common.compiled import Ints, kernel
from optim.siting.instance import Choice, Floats, Indices, Instance, Mask, Ratings, merge_alternatives
from optim.siting.valuation import assess

NO_SITE = -1
# With capacities the gains are only a guide, so a few guesses will do.
GUIDING_GUESSES = 4


@dataclass(frozen=True, eq=False)
class Swaps:
    """Gains before running costs. Those of a rating study with no capacities are exact."""

    open_sites: Indices
    closing: Floats  # by open site
    opening: Floats  # by site
    overlap: Floats  # open sites × sites: what a site gains besides, once the open one is closed
    prices: Floats  # by site: the gain from one more use of capacity


def swaps_of(scenario: Scenario, choice: Choice) -> Swaps:
    """Work out what each swap from a plan would gain."""
    open_sites = np.flatnonzero(choice)
    swaps = Swaps(
        open_sites=open_sites,
        closing=np.zeros(len(open_sites)),
        opening=np.zeros(len(choice)),
        overlap=np.zeros((len(open_sites), len(choice))),
        prices=np.zeros(len(choice)),
    )
    study = scenario.learned.study
    if isinstance(study, UsageStudy):
        _fill_by_trying(swaps, scenario, study, choice)
    else:
        _fill_from_guesses(swaps, scenario.instance, scenario.guesses, choice)
    return swaps


def _fill_from_guesses(swaps: Swaps, instance: Instance, guesses: list[Ratings], choice: Choice) -> None:
    prices = np.zeros(len(choice))
    if instance.has_capacity:
        guesses = guesses[:GUIDING_GUESSES]
        prices = assess(instance, guesses[0], choice).prices
    swaps.prices[:] = instance.prize * prices
    is_open = choice > 0
    row_of = (np.cumsum(is_open) - 1).astype(np.int32)
    trip_worth = instance.prize * instance.demand / len(guesses)
    for guess in guesses:
        still_working()
        ratings, stops = merge_alternatives(instance, guess)
        starts, sites = _layout(ratings)
        trip_start, stop_place = _layout(stops)
        # A full site is worth less to each place by what its capacity is worth to others.
        rated = ratings.data - prices[ratings.indices]
        best_site = np.full(ratings.shape[0], NO_SITE, dtype=np.int32)
        best = np.zeros(ratings.shape[0])
        second = np.zeros(ratings.shape[0])
        _rank(starts, sites, rated, is_open, best_site, best, second)
        _add_up(
            starts,
            sites,
            rated,
            trip_start,
            stop_place,
            trip_worth,
            row_of,
            best_site,
            best,
            second,
            swaps.closing,
            swaps.opening,
            swaps.overlap,
        )


def _fill_by_trying(swaps: Swaps, scenario: Scenario, study: UsageStudy, choice: Choice) -> None:
    """Only the sites that someone would use can matter, and two overlap only if one citizen would use both."""
    relevant: Mask = np.zeros((len(study.citizens), len(choice)), dtype=bool)
    for citizen, history in enumerate(study.histories):
        relevant[citizen, history.relevant] = True
    outside = relevant.any(axis=0) & (choice == 0) & ~scenario.instance.excluded

    def served(plan: Choice) -> float:
        return scenario.learned.estimate(plan) + scenario.instance.charged(plan)

    now = served(choice)
    for site in np.flatnonzero(outside).tolist():
        swaps.opening[site] = served(with_site(choice, site, 1)) - now
    for row, closed in enumerate(swaps.open_sites.tolist()):
        still_working()
        rest = with_site(choice, closed, 0)
        swaps.closing[row] = served(rest) - now
        shares_a_user = relevant[relevant[:, closed]].any(axis=0)
        for site in np.flatnonzero(outside & shares_a_user).tolist():
            both = served(with_site(rest, site, 1)) - now
            swaps.overlap[row, site] = both - swaps.closing[row] - swaps.opening[site]


def _layout(matrix: sparse.csr_array) -> tuple[Ints, Ints]:
    return matrix.indptr.astype(np.int32, copy=False), matrix.indices.astype(np.int32, copy=False)


@kernel
def _rank(
    starts: Ints, sites: Ints, rated: Floats, is_open: Mask, best_site: Ints, best: Floats, second: Floats
) -> None:
    """Find each place's best open site, its rating, and the rating of the next best."""
    for place in range(len(best)):
        for entry in range(starts[place], starts[place + 1]):
            if is_open[sites[entry]]:
                second[place] = max(second[place], min(best[place], rated[entry]))
                if rated[entry] > best[place]:
                    best_site[place], best[place] = sites[entry], rated[entry]


@kernel
def _add_up(
    starts: Ints,
    sites: Ints,
    rated: Floats,
    trip_start: Ints,
    stops: Ints,
    worth: Floats,
    row_of: Ints,
    best_site: Ints,
    best: Floats,
    second: Floats,
    closing: Floats,
    opening: Floats,
    overlap: Floats,
) -> None:
    """A trip changes only when the best site of one of its places closes, so it has few cases.

    In the first case nothing closes. In each of the others, the best site of one stop does.
    """
    for trip in range(len(worth)):
        first, end = trip_start[trip], trip_start[trip + 1]
        now = 0.0
        for case in range(first - 1, end):
            one_closes = case >= first
            closed = best_site[stops[case]] if one_closes else NO_SITE
            if one_closes and not _is_first(stops, best_site, first, case):
                continue
            quality, worst = np.inf, 0
            for stop in range(first, end):
                place = stops[stop]
                level = second[place] if best_site[place] == closed else best[place]
                if level < quality:
                    quality, worst = level, place
            if one_closes:
                closing[row_of[closed]] += worth[trip] * (quality - now)
            else:
                now = quality

            # Only a site that suits the worst-served place can lift the trip.
            for entry in range(starts[worst], starts[worst + 1]):
                site, lifted = sites[entry], rated[entry]
                for stop in range(first, end):
                    place = stops[stop]
                    level = second[place] if best_site[place] == closed else best[place]
                    if place != worst and quality < lifted and level < lifted:
                        lifted = min(lifted, max(level, _rating(starts, sites, rated, place, site)))
                if lifted <= quality or site == closed:
                    continue
                gain = worth[trip] * (lifted - quality)
                if one_closes:
                    overlap[row_of[closed], site] += gain
                    continue
                opening[site] += gain
                for stop in range(first, end):
                    if _is_first(stops, best_site, first, stop):
                        overlap[row_of[best_site[stops[stop]]], site] -= gain


@kernel
def _is_first(stops: Ints, best_site: Ints, first: int, stop: int) -> bool:
    """Whether the stop has a best site that no earlier stop of its trip shares."""
    site = best_site[stops[stop]]
    for earlier in range(first, stop):
        if best_site[stops[earlier]] == site:
            return False
    return site != NO_SITE


@kernel
def _rating(starts: Ints, sites: Ints, rated: Floats, place: int, site: int) -> float:
    for entry in range(starts[place], starts[place + 1]):
        if sites[entry] == site:
            return rated[entry]
    return 0.0


def compile_swap_kernels() -> None:
    """Load them, or compile them on a first run."""
    starts = np.zeros(1, dtype=np.int32)
    none = np.zeros(0, dtype=np.int32)
    floats = np.zeros(0)
    _rank(starts, none, floats, np.zeros(0, dtype=bool), none, floats, floats)
    _add_up(starts, none, floats, starts, none, floats, none, none, floats, floats, floats, floats, np.zeros((0, 0)))
