"""Districts, spacing and groups, as the searches keep to them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from optim.common.compiled import Ints, RandomState, kernel, uniform
from optim.siting.default.uncapacitated.incremental_value import Ledger, Links, flip
from optim.siting.default.uncapacitated.presolve import Core
from optim.siting.instance import Floats


class Rules(NamedTuple):
    """Over a core's sites, net of the fixed ones. District 0 and group 0 stand for none. Each search has its own."""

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
    # `tally` fills these, for the districts and groups of the open sites.
    in_district: Ints
    in_group: Ints
    group_points: Floats


def rules_of(core: Core) -> Rules:
    instance, sites = core.instance, core.sites
    districts, groups, points = instance.districts, instance.groups, instance.points.clip(min=1).astype(np.float64)
    district, need = districts.of_site[sites] + 1, np.append(0, districts.missing(instance.fixed))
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
        connection_cost=np.append(0.0, groups.connection_cost * ~instance.connected(instance.fixed)),
        in_district=np.zeros(len(need), dtype=np.int32),
        in_group=np.zeros(len(groups.ids) + 1, dtype=np.int32),
        group_points=np.zeros(len(groups.ids) + 1),
    )


@kernel
def tally(rules: Rules, ledger: Ledger) -> float:
    """Count the open sites by district and group. Returns what their connections cost."""
    for slot in range(ledger.open_count[0]):
        site = ledger.open_sites[slot]
        rules.in_district[rules.district[site]] = rules.in_group[rules.group[site]] = 0
        rules.group_points[rules.group[site]] = 0.0
    cost = 0.0
    for slot in range(ledger.open_count[0]):
        site = ledger.open_sites[slot]
        group = rules.group[site]
        if rules.in_group[group] == 0:
            cost += rules.connection_cost[group]
        rules.in_district[rules.district[site]] += 1
        rules.in_group[group] += 1
        rules.group_points[group] += rules.points[site]
    return cost


@kernel
def meet_rules(links: Links, rules: Rules, ledger: Ledger, state: RandomState, jitter: float, kept: int) -> bool:
    """Close sites until spacing and points hold, and then open what the districts lack. False if that fails."""
    while True:
        tally(rules, ledger)
        weakest, weakest_score = -1, np.inf
        for slot in range(ledger.open_count[0]):
            site = int(ledger.open_sites[slot])
            score = 1e300 if site == kept else ledger.loss[site] * (1 + jitter * uniform(state))
            over = rules.group_points[rules.group[site]] > rules.free_points[rules.group[site]]
            if score < weakest_score and (over or _clashes(rules, ledger, site)):
                weakest, weakest_score = site, score
        if weakest < 0:
            break
        flip(links, ledger, weakest)

    rules.in_district[:] = 0
    rules.group_points[:] = 0.0
    tally(rules, ledger)
    for district in range(len(rules.need)):
        for _ in range(rules.need[district] - rules.in_district[district]):
            cheapest, lowest = -1, np.inf
            for entry in range(rules.district_start[district], rules.district_start[district + 1]):
                site = int(rules.district_sites[entry])
                group = rules.group[site]
                cost = links.build_cost[site] + (rules.connection_cost[group] if rules.group_points[group] == 0 else 0)
                cost = (cost + 1e-300) * (1 + 4 * jitter * uniform(state))
                fits = rules.group_points[group] + rules.points[site] <= rules.free_points[group]
                if cost < lowest and fits and not ledger.is_open[site] and not _clashes(rules, ledger, site):
                    cheapest, lowest = site, cost
            if cheapest < 0:
                return False
            flip(links, ledger, cheapest)
            rules.group_points[rules.group[cheapest]] += rules.points[cheapest]
    return True


@kernel
def _clashes(rules: Rules, ledger: Ledger, site: int) -> bool:
    for entry in range(rules.near_start[site], rules.near_start[site + 1]):
        if ledger.is_open[rules.near_sites[entry]]:
            return True
    return False
