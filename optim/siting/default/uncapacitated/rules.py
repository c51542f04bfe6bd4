"""Districts, spacing and groups, as the searches keep to them."""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import sparse

from optim.common.compiled import Ints, RandomState, kernel, uniform
from optim.siting.default.uncapacitated.incremental_value import NO_SITE, Arrays, Solution, flip
from optim.siting.default.uncapacitated.presolve import Presolved
from optim.siting.instance import Floats

# The site with the lowest score closes first, and a protected one has this score.
LAST_TO_CLOSE = 1e300
# Too small to outweigh anything, but enough for a random factor to break a tie at 0.
TINY = 1e-300
NO_JITTER = 0.0
# A district's site is picked by its cost alone, so without more noise it would always be the same one.
COST_JITTER_FACTOR = 4


class Rules(NamedTuple):
    """Over the presolved sites, net of the fixed ones. District 0 and group 0 stand for none."""

    active: bool
    district: Ints
    need: Ints
    district_start: Ints
    district_sites: Ints
    near_start: Ints
    near_sites: Ints
    group: Ints
    points: Floats
    free_points: Floats
    connection_cost: Floats
    # `count_open` fills these, for the districts and groups of the open sites.
    in_district: Ints
    in_group: Ints
    group_points: Floats


def rules_of(presolved: Presolved) -> Rules:
    """The rules for one search. Each needs its own, since it keeps its counts in them."""
    instance, sites = presolved.instance, presolved.sites
    districts, groups = instance.districts, instance.groups
    points = instance.points.clip(min=1).astype(np.float64)
    district = districts.of_site[sites] + 1
    need = np.append(0, districts.missing(instance.fixed))
    number = np.full(len(instance.fixed), -1)
    number[sites] = np.arange(len(sites))
    pairs = number[instance.too_close]
    pairs = pairs[(pairs >= 0).all(axis=1)]
    near = sparse.csr_array((np.ones(pairs.size), (pairs.ravel(), pairs[:, ::-1].ravel())), shape=(len(sites),) * 2)
    return Rules(
        active=instance.has_rules,
        district=district.astype(np.int32),
        need=need.astype(np.int32),
        district_start=np.append(0, np.bincount(district, minlength=len(need)).cumsum()).astype(np.int32),
        district_sites=np.argsort(district, kind="stable").astype(np.int32),
        near_start=near.indptr.astype(np.int32),
        near_sites=near.indices.astype(np.int32),
        group=(groups.of_site[sites] + 1).astype(np.int32),
        points=points[sites],
        free_points=np.append(np.inf, groups.max_points - groups.total(points * instance.fixed)),
        connection_cost=np.append(0.0, np.where(instance.connected(instance.fixed), 0.0, groups.connection_cost)),
        in_district=np.zeros(len(need), dtype=np.int32),
        in_group=np.zeros(len(groups.ids) + 1, dtype=np.int32),
        group_points=np.zeros(len(groups.ids) + 1),
    )


@kernel
def count_open(rules: Rules, solution: Solution) -> float:
    """Count the open sites by district and group. Returns what their connections cost."""
    for slot in range(solution.open_count[0]):
        site = solution.open_sites[slot]
        rules.in_district[rules.district[site]] = rules.in_group[rules.group[site]] = 0
        rules.group_points[rules.group[site]] = 0.0
    cost = 0.0
    for slot in range(solution.open_count[0]):
        site = solution.open_sites[slot]
        group = rules.group[site]
        if rules.in_group[group] == 0:
            cost += rules.connection_cost[group]
        rules.in_district[rules.district[site]] += 1
        rules.in_group[group] += 1
        rules.group_points[group] += rules.points[site]
    return cost


@kernel
def meet_rules(
    arrays: Arrays, rules: Rules, solution: Solution, state: RandomState, jitter: float, protected: int
) -> bool:
    """Close sites until spacing and points hold, and then open what the districts lack. False if that fails."""
    while True:
        count_open(rules, solution)
        weakest = _weakest_offender(rules, solution, state, jitter, protected)
        if weakest == NO_SITE:
            break
        flip(arrays, solution, weakest)

    # Districts and groups with no open site must count 0 now too.
    rules.in_district[:] = 0
    rules.group_points[:] = 0.0
    count_open(rules, solution)
    for district in range(len(rules.need)):
        for _ in range(rules.need[district] - rules.in_district[district]):
            cheapest = _cheapest_in_district(arrays, rules, solution, state, jitter, district)
            if cheapest == NO_SITE:
                return False
            flip(arrays, solution, cheapest)
            rules.group_points[rules.group[cheapest]] += rules.points[cheapest]
    return True


@njit(inline="always")
def _weakest_offender(rules: Rules, solution: Solution, state: RandomState, jitter: float, protected: int) -> int:
    """Of the open sites that are too close to another or in a group with too many points, the one that loses least."""
    weakest, weakest_score = NO_SITE, np.inf
    for slot in range(solution.open_count[0]):
        site = int(solution.open_sites[slot])
        score = LAST_TO_CLOSE if site == protected else solution.loss[site] * (1 + jitter * uniform(state))
        too_many_points = rules.group_points[rules.group[site]] > rules.free_points[rules.group[site]]
        if score < weakest_score and (too_many_points or _clashes(rules, solution, site)):
            weakest, weakest_score = site, score
    return weakest


@njit(inline="always")
def _cheapest_in_district(
    arrays: Arrays, rules: Rules, solution: Solution, state: RandomState, jitter: float, district: int
) -> int:
    """Of the closed sites that spacing and points allow."""
    cheapest, lowest = NO_SITE, np.inf
    for entry in range(rules.district_start[district], rules.district_start[district + 1]):
        site = int(rules.district_sites[entry])
        group = rules.group[site]
        connection_cost = rules.connection_cost[group] if rules.group_points[group] == 0 else 0.0
        cost = (arrays.build_cost[site] + connection_cost + TINY) * (1 + COST_JITTER_FACTOR * jitter * uniform(state))
        fits = rules.group_points[group] + rules.points[site] <= rules.free_points[group]
        if cost < lowest and fits and not solution.is_open[site] and not _clashes(rules, solution, site):
            cheapest, lowest = site, cost
    return cheapest


@kernel
def _clashes(rules: Rules, solution: Solution, site: int) -> bool:
    for entry in range(rules.near_start[site], rules.near_start[site + 1]):
        if solution.is_open[rules.near_sites[entry]]:
            return True
    return False
