"""What closing one site, opening one, or both would gain: all of them from one pass over the trips."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ml.common.progress import still_working
from ml.decisions.scenario import Scenario, with_site
from ml.rating.learning import LearnedRatings
from optim.common.compiled import Ints, kernel
from optim.siting.instance import Choice, Floats, Indices, Mask, merge_alternatives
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
    instance, is_open = scenario.instance, choice > 0
    open_sites, count = np.flatnonzero(choice), len(choice)
    closing, opening, overlap = np.zeros(len(open_sites)), np.zeros(count), np.zeros((len(open_sites), count))
    prices, guesses = np.zeros(count), scenario.guesses
    if not guesses:
        _try_each(scenario, choice, closing, opening, overlap)
        return Swaps(open_sites, closing, opening, overlap, prices)
    if instance.has_capacity:
        guesses = guesses[:GUIDING_GUESSES]
        prices = assess(instance, guesses[0], choice).prices
    row_of, worth = (np.cumsum(is_open) - 1).astype(np.int32), instance.prize * instance.demand / len(guesses)
    for guess in guesses:
        still_working()
        ratings, stops = merge_alternatives(instance, guess)
        # A full site is worth less to each place by what its capacity is worth to others.
        rated = ratings.data - prices[ratings.indices]
        places = ratings.shape[0]
        best_site, best, second = np.full(places, NO_SITE, dtype=np.int32), np.zeros(places), np.zeros(places)
        _rank(*_layout(ratings), rated, is_open, best_site, best, second)
        _add_up(
            *_layout(ratings), rated, *_layout(stops), worth, row_of, best_site, best, second, closing, opening, overlap
        )
    return Swaps(open_sites, closing, opening, overlap, instance.prize * prices)


def _try_each(scenario: Scenario, choice: Choice, closing: Floats, opening: Floats, overlap: Floats) -> None:
    """For a usage study, in which only the sites that someone would use can matter."""
    instance, learned = scenario.instance, scenario.learned
    assert not isinstance(learned, LearnedRatings)
    relevant: Mask = np.zeros((len(learned.study.histories), len(choice)), dtype=bool)
    for citizen, history in enumerate(learned.study.histories):
        relevant[citizen, history.relevant] = True
    outside = relevant.any(axis=0) & (choice == 0) & ~instance.excluded

    def served(plan: Choice) -> float:
        return learned.estimate(plan, instance) + instance.charged(plan)

    now = served(choice)
    opening[outside] = [served(with_site(choice, site, 1)) - now for site in np.flatnonzero(outside).tolist()]
    for row, closed in enumerate(np.flatnonzero(choice).tolist()):
        still_working()
        rest = with_site(choice, closed, 0)
        closing[row] = served(rest) - now
        for site in np.flatnonzero(outside & relevant[relevant[:, closed]].any(axis=0)).tolist():
            overlap[row, site] = served(with_site(rest, site, 1)) - now - closing[row] - opening[site]


def _layout(matrix: sparse.csr_array) -> tuple[Ints, Ints]:
    return matrix.indptr.astype(np.int32, copy=False), matrix.indices.astype(np.int32, copy=False)


@kernel
def _rank(
    starts: Ints, sites: Ints, rated: Floats, is_open: Mask, best_site: Ints, best: Floats, second: Floats
) -> None:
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
    """A trip changes only when the best site of one of its places closes, so it has few cases."""
    for trip in range(len(worth)):
        first, end, now = trip_start[trip], trip_start[trip + 1], 0.0
        for case in range(first - 1, end):
            closed = NO_SITE if case < first else best_site[stops[case]]
            if case >= first and not _is_first(stops, best_site, first, case):
                continue
            quality, worst = np.inf, 0
            for stop in range(first, end):
                place = stops[stop]
                level = second[place] if best_site[place] == closed else best[place]
                if level < quality:
                    quality, worst = level, place
            if case < first:
                now = quality
            else:
                closing[row_of[closed]] += worth[trip] * (quality - now)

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
                if case >= first:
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
    starts, none, floats = np.zeros(1, dtype=np.int32), np.zeros(0, dtype=np.int32), np.zeros(0)
    _rank(starts, none, floats, np.zeros(0, dtype=bool), none, floats, floats)
    _add_up(starts, none, floats, starts, none, floats, none, none, floats, floats, floats, floats, np.zeros((0, 0)))
