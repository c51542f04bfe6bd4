"""The search's moves. One new site can gain nothing when trips need two, so moves open many and then close some."""

import numpy as np
from numba import njit

from optim.common.compiled import RandomState, between, kernel, uniform
from optim.siting.default.uncapacitated.incremental_value import NO_SITE, Arrays, Solution, flip, move_to
from optim.siting.default.uncapacitated.rules import LAST_TO_CLOSE, TINY, Rules, count_open, meet_rules
from optim.siting.instance import Floats, Mask

# A gain below this share of the value is rounding.
NOISE = 1e-12
# No other site's score may reach that of the protected one.
HIGHEST_SCORE = 1e299
# One draw picks the move: below the first figure it opens sites at random, below the second it tries a site in,
# and otherwise it tries one out.
OPEN_RANDOM_BELOW = 0.2
TRY_IN_BELOW = 0.6
# A move's size is drawn from 1 to this, most often small, since large moves are slow and seldom accepted.
LARGEST_MOVE = 10
# A few sites at random let the money that a move frees go elsewhere.
STRAY_CHANCE = 0.5
MOST_STRAYS = 2
# A repair inflates each score at random by up to this share. Otherwise it would undo most moves in the same way.
MOST_JITTER = 0.5


@kernel
def anneal(
    arrays: Arrays,
    rules: Rules,
    solution: Solution,
    state: RandomState,
    current: Mask,
    best: Mask,
    best_value: Floats,
    iterations: int,
    temperature: float,
) -> None:
    """Make moves at one temperature, and keep `current` and `best` up to date. `solution` must hold `current`."""
    for _ in range(iterations):
        before = solution.value[0]
        protected = _random_move(arrays, solution, state)
        jitter = uniform(state) * MOST_JITTER
        allowed = repair(arrays, rules, solution, state, jitter, protected)
        # The Metropolis rule: a loss passes with the chance exp(-loss / temperature).
        if allowed and solution.value[0] >= before + temperature * np.log(1 - uniform(state)):
            _copy(solution.is_open, current)
            if solution.value[0] > best_value[0] + NOISE * abs(best_value[0]):
                best_value[0] = solution.value[0]
                _copy(current, best)
        else:
            move_to(arrays, solution, current)


@njit(inline="always")
def _random_move(arrays: Arrays, solution: Solution, state: RandomState) -> int:
    """Returns the site that the repair should close last, or `NO_SITE`."""
    open_count = solution.open_count[0]
    kind = uniform(state)
    size = 1 + int(uniform(state) ** 2 * LARGEST_MOVE)
    protected = NO_SITE
    if kind < OPEN_RANDOM_BELOW:
        # As many as a move of this size opens for trips of two places.
        open_random(arrays, solution, state, 2 * size)
    elif kind < TRY_IN_BELOW and open_count < len(solution.is_open):
        protected = _try_site_in(arrays, solution, state, size)
    elif open_count > 0:
        _try_site_out(arrays, solution, state, size)
    return protected


@njit(inline="always")
def _try_site_in(arrays: Arrays, solution: Solution, state: RandomState, size: int) -> int:
    site = _closed_site(solution, state)
    flip(arrays, solution, site)
    _open_around(arrays, solution, state, site, size - 1)
    if uniform(state) < STRAY_CHANCE:
        open_random(arrays, solution, state, 1)
    return site


@njit(inline="always")
def _try_site_out(arrays: Arrays, solution: Solution, state: RandomState, size: int) -> None:
    site = int(solution.open_sites[between(state, 0, solution.open_count[0])])
    open_random(arrays, solution, state, between(state, 0, MOST_STRAYS + 1))
    flip(arrays, solution, site)
    _open_around(arrays, solution, state, site, size)


@njit(inline="always")
def _closed_site(solution: Solution, state: RandomState) -> int:
    return int(solution.open_sites[between(state, solution.open_count[0], len(solution.is_open))])


@kernel
def open_random(arrays: Arrays, solution: Solution, state: RandomState, count: int) -> None:
    """Open this many closed sites, or all if there are fewer."""
    closed_count = len(solution.is_open) - solution.open_count[0]
    for _ in range(min(count, closed_count)):
        flip(arrays, solution, _closed_site(solution, state))


@kernel
def _open_around(arrays: Arrays, solution: Solution, state: RandomState, site: int, count: int) -> None:
    """Open other sites for some trips that could use this one: its competitors, and those at the far ends."""
    if arrays.site_start[site] == arrays.site_start[site + 1]:
        return  # only its district needs it
    for _ in range(count):
        place = arrays.site_places[between(state, arrays.site_start[site], arrays.site_start[site + 1])]
        trip = arrays.use_trips[between(state, arrays.use_start[place], arrays.use_start[place + 1])]
        for stop in range(arrays.trip_start[trip], arrays.trip_start[trip + 1]):
            _open_for_place(arrays, solution, state, int(arrays.trip_places[stop]), site)


@kernel
def _open_for_place(arrays: Arrays, solution: Solution, state: RandomState, place: int, left_alone: int) -> None:
    """Open one of the place's sites. They lie best first, so squaring the draw favours good ones."""
    first, last = arrays.place_start[place], arrays.place_start[place + 1]
    if last > first:
        site = int(arrays.place_sites[first + int(uniform(state) ** 2 * (last - first))])
        if site != left_alone and not solution.is_open[site]:
            flip(arrays, solution, site)


@kernel
def overspend(arrays: Arrays, rules: Rules, solution: Solution) -> tuple[float, float]:
    """How far the plan is over its budget, and over its running budget. With rules, it renews their counts too."""
    build = count_open(rules, solution) if rules.active else 0.0
    run = 0.0
    for slot in range(solution.open_count[0]):
        build += arrays.build_cost[solution.open_sites[slot]]
        run += arrays.run_cost[solution.open_sites[slot]]
    return build - arrays.budget_left[0], run - arrays.budget_left[1]


@kernel
def repair(arrays: Arrays, rules: Rules, solution: Solution, state: RandomState, jitter: float, protected: int) -> bool:
    """Make the plan fit, by closing the sites that add nothing and those that lose least for their cost.

    The site `protected` goes last, so that a move can try one that looks poor beside its competitors.
    False if the rules leave no way to fit.
    """
    if rules.active and not meet_rules(arrays, rules, solution, state, jitter, protected):
        return False
    while solution.open_count[0] > 0:
        over_build, over_run = overspend(arrays, rules, solution)
        weakest, weakest_score = NO_SITE, np.inf
        for slot in range(solution.open_count[0]):
            site = int(solution.open_sites[slot])
            loss = solution.loss[site]
            build_cost = arrays.build_cost[site]
            if rules.active:
                if rules.in_district[rules.district[site]] <= rules.need[rules.district[site]]:
                    continue
                build_cost += rules.connection_cost[rules.group[site]] / rules.in_group[rules.group[site]]
            if loss > NOISE * abs(solution.value[0]):
                freed = _share_freed(build_cost, over_build) + _share_freed(arrays.run_cost[site], over_run)
                if freed == 0:
                    continue
                score = LAST_TO_CLOSE if site == protected else min(loss / freed, HIGHEST_SCORE)
                if score < weakest_score:  # jitter only raises a score, so the others need no draw
                    score *= 1 + jitter * uniform(state)
            else:
                # Among sites that add nothing, any may be the one to go.
                score = min(loss, 0.0) - TINY * uniform(state)
            if score < weakest_score:
                weakest, weakest_score = site, score
        if weakest == NO_SITE:
            return over_build <= 0 and over_run <= 0
        flip(arrays, solution, weakest)
    return True


@njit(inline="always")
def _share_freed(cost: float, overspent: float) -> float:
    """Cost beyond the overspend frees nothing that is needed, which matters for the last site to close."""
    return min(cost / overspent, 1.0) if overspent > 0 else 0.0


@kernel
def _copy(source: Mask, target: Mask) -> None:
    for site in range(len(source)):
        target[site] = source[site]
