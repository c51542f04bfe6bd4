"""The search's moves. One new site can gain nothing when trips need two, so moves add many and then remove."""

import numpy as np

from optim.common.compiled import RandomState, between, kernel, uniform
from optim.siting.default.uncapacitated.incremental_value import Ledger, Links, flip, move_to
from optim.siting.default.uncapacitated.rules import Rules, meet_rules, tally
from optim.siting.instance import Floats, Mask

# A gain below this share of the value is rounding.
NOISE = 1e-12


@kernel
def open_random(links: Links, ledger: Ledger, state: RandomState, count: int) -> None:
    for _ in range(min(count, len(ledger.slot) - ledger.open_count[0])):
        flip(links, ledger, int(ledger.open_sites[between(state, ledger.open_count[0], len(ledger.slot))]))


@kernel
def open_for_place(links: Links, ledger: Ledger, state: RandomState, place: int, spared: int) -> None:
    """Open one of the place's sites, most likely a good one."""
    first, last = links.place_start[place], links.place_start[place + 1]
    if last > first:
        site = int(links.place_sites[first + int(uniform(state) ** 2 * (last - first))])
        if site != spared and not ledger.is_open[site]:
            flip(links, ledger, site)


@kernel
def open_around(links: Links, ledger: Ledger, state: RandomState, site: int, count: int) -> None:
    """Open other sites for some trips that could use this one: its rivals, and those at the far ends."""
    if links.site_start[site] == links.site_start[site + 1]:
        return  # only its district needs it
    for _ in range(count):
        place = links.site_places[between(state, links.site_start[site], links.site_start[site + 1])]
        trip = links.use_trips[between(state, links.use_start[place], links.use_start[place + 1])]
        for stop in range(links.trip_start[trip], links.trip_start[trip + 1]):
            open_for_place(links, ledger, state, int(links.trip_places[stop]), site)


@kernel
def overspend(links: Links, rules: Rules, ledger: Ledger) -> tuple[float, float]:
    build, run = tally(rules, ledger) if rules.active else 0.0, 0.0
    for slot in range(ledger.open_count[0]):
        build += links.build_cost[ledger.open_sites[slot]]
        run += links.run_cost[ledger.open_sites[slot]]
    return build - links.room[0], run - links.room[1]


@kernel
def repair(links: Links, rules: Rules, ledger: Ledger, state: RandomState, jitter: float, kept: int) -> bool:
    """Close the sites that lose least per unit of cost until the plan fits, and then those that lose nothing.

    The site `kept` goes last, so that a move can try one that looks poor beside its rivals.
    False if the rules leave no way to fit.
    """
    if rules.active and not meet_rules(links, rules, ledger, state, jitter, kept):
        return False
    while ledger.open_count[0] > 0:
        over_build, over_run = overspend(links, rules, ledger)
        fits = over_build <= 0 and over_run <= 0
        # Cost beyond the overspend frees nothing that is needed, which matters for the last removal.
        weakest, weakest_score = -1, np.inf
        for slot in range(ledger.open_count[0]):
            site = int(ledger.open_sites[slot])
            score, build_cost = ledger.loss[site], links.build_cost[site]
            if rules.active:
                if rules.in_district[rules.district[site]] <= rules.need[rules.district[site]]:
                    continue
                build_cost += rules.connection_cost[rules.group[site]] / rules.in_group[rules.group[site]]
            if score > NOISE * abs(ledger.value[0]):
                freed = 0.0
                if over_build > 0:
                    freed += min(build_cost / over_build, 1.0)
                if over_run > 0:
                    freed += min(links.run_cost[site] / over_run, 1.0)
                if freed == 0:
                    continue
                score = 1e300 if site == kept else min(score / freed, 1e299)
                if score < weakest_score:
                    score *= 1 + jitter * uniform(state)
            else:
                # Among sites that add nothing, any may be the one to go.
                score = min(score, 0.0) - 1e-300 * uniform(state)
            if score < weakest_score:
                weakest, weakest_score = site, score
        if weakest < 0:
            return fits
        flip(links, ledger, weakest)
    return True


@kernel
def anneal(
    links: Links,
    rules: Rules,
    ledger: Ledger,
    state: RandomState,
    current: Mask,
    best: Mask,
    best_value: Floats,
    iterations: int,
    temperature: float,
) -> None:
    """Move from `current`, which the ledger holds, accepting a loss with a chance that heat raises."""
    site_count = len(current)
    for _ in range(iterations):
        before, kept = ledger.value[0], -1
        open_count, kind = ledger.open_count[0], uniform(state)
        size = 1 + int(uniform(state) ** 2 * 10)
        if kind < 0.2:
            open_random(links, ledger, state, 2 * size)
        elif kind < 0.6 and open_count < site_count:
            kept = int(ledger.open_sites[between(state, open_count, site_count)])
            flip(links, ledger, kept)
            open_around(links, ledger, state, kept, size - 1)
            if uniform(state) < 0.5:
                open_random(links, ledger, state, 1)
        elif open_count > 0:
            dropped = int(ledger.open_sites[between(state, 0, open_count)])
            open_random(links, ledger, state, between(state, 0, 3))
            flip(links, ledger, dropped)
            open_around(links, ledger, state, dropped, size)
        allowed = repair(links, rules, ledger, state, uniform(state) * 0.5, kept)

        if allowed and ledger.value[0] >= before + temperature * np.log(1 - uniform(state)):
            _copy(ledger.is_open, current)
            if ledger.value[0] > best_value[0] + NOISE * abs(best_value[0]):
                best_value[0] = ledger.value[0]
                _copy(current, best)
        else:
            move_to(links, ledger, current)


@kernel
def _copy(source: Mask, target: Mask) -> None:
    for site in range(len(source)):
        target[site] = source[site]
