"""Taking out of a plan the sites and sizes that add nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optim.common.monitor import Monitor
from optim.siting.default.capacitated.incumbent import TIE
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.flow.network import Network, owners, restrict
from optim.siting.instance import Choice, Floats, Indices
from optim.siting.valuation import Assessment

# Trials that need a linear program stop after about this many links in all.
MOST_LINKS = 300_000


def drop_redundant(presolved: Presolved, choice: Choice, monitor: Monitor) -> tuple[Choice, Assessment]:
    """Close or shrink each site that the plan's value does not need, the least used first, and value the result."""
    instance = presolved.instance
    choice = choice.astype(np.int8)
    best = presolved.assess(choice)
    network, _ = restrict(presolved.network, choice > 0)
    regrets = _Regrets(network, best, instance.capacity_in(choice), instance.demand)
    trials_left = MOST_LINKS // max(network.link_count, 1)
    for site in sorted(np.flatnonzero(choice).tolist(), key=lambda site: best.loads[site]):
        for trial in _cheaper(presolved, choice, site):
            capacity = instance.capacity_in(trial)[site]
            saved = instance.charged(choice) - instance.charged(trial)
            if best.loads[site] <= capacity <= instance.capacity_in(choice)[site] and saved >= 0:
                # The same assignment still fits.
                choice = trial
                best = replace(best, value=best.value + saved, prices=np.where(trial > 0, best.prices, 0.0))
                break
            slack = TIE * abs(best.value)
            surely_loses = instance.prize * regrets.least_loss(site, capacity) > saved + slack
            if surely_loses or trials_left <= 0 or monitor.remaining <= 0:
                continue
            trials_left -= 1
            tried = presolved.assess(trial)
            if tried.value >= best.value - slack:
                choice, best = trial, tried
                remaining, _ = restrict(network, choice > 0)
                regrets = _Regrets(remaining, best, instance.capacity_in(choice), instance.demand)
                break
    return choice, best


def _cheaper(presolved: Presolved, choice: Choice, site: int) -> Iterator[Choice]:
    """The allowed plans with this site closed or at a cheaper size, cheapest first."""
    instance, decisions = presolved.instance, presolved.decisions
    options = np.flatnonzero(decisions.site == site)
    cost = {int(decisions.code[option]): tuple(decisions.costs[:, option]) for option in options}
    for code in [0, *sorted((code for code in cost if cost[code] < cost[int(choice[site])]), key=cost.__getitem__)]:
        trial = choice.copy()
        trial[site] = code
        if instance.allows(trial):
            yield trial


class _Regrets:
    """At a plan's prices each trip takes its best level and sites. Its regret is what it loses without one of them."""

    def __init__(self, network: Network, plan: Assessment, capacity: Floats, demand: Floats) -> None:
        self.prices = plan.prices
        self.capacity = np.where(plan.prices > 0, capacity, 0.0)
        whole, self.site, trip, self.regret = _without_each_site(network, plan.prices)
        self.demand = network.demand[trip]
        # 0 if the prices are exactly right.
        self.error = float(network.demand @ whole + self.prices @ self.capacity - demand @ plan.quality)

    def least_loss(self, site: int, capacity: float) -> float:
        """With this capacity, the site at best keeps the uses that would regret it most."""
        own = np.flatnonzero(self.site == site)
        own = own[np.argsort(-self.regret[own])]
        leaving = (self.demand[own].cumsum() - capacity).clip(0, self.demand[own])
        return float(self.regret[own] @ leaving + self.prices[site] * (self.capacity[site] - capacity) - self.error)


def _without_each_site(network: Network, prices: Floats) -> tuple[Floats, Indices, Indices, Floats]:
    """Each trip's best gain at the prices, and for each of its sites: the site, the trip and the regret."""
    if len(network.site) == 0:
        return np.zeros(0), network.site, network.site, np.zeros(0)
    link_rung = network.rung_start[network.link_stop] + network.rank
    rung_stop = owners(network.rung_start)
    rung_trip = network.stop_trip[rung_stop]
    rank = np.arange(len(rung_stop)) - network.rung_start[rung_stop]
    rung_level = network.level_start[rung_trip] + rank

    def surplus(link_price: Floats) -> Floats:
        cheapest = np.full(len(rung_stop), np.inf)
        np.minimum.at(cheapest, link_rung, link_price)
        # A running minimum down each stop's rungs, over distances that double.
        for distance in (1 << power for power in range(int(rank.max()).bit_length())):
            later = np.flatnonzero(rank >= distance)
            cheapest[later] = np.minimum(cheapest[later], cheapest[later - distance])
        net = network.rating - np.bincount(rung_level, cheapest)
        return np.maximum.reduceat(net, network.level_start[:-1]).clip(min=0)

    # One pass closes, for every trip at once, the nth of its distinct sites.
    link_trip = network.stop_trip[network.link_stop]
    pairs, link_pair = np.unique(link_trip * len(prices) + network.site, return_inverse=True)
    trip, site = np.divmod(pairs, len(prices))
    nth = np.arange(len(pairs)) - np.searchsorted(trip, trip)
    whole = surplus(prices[network.site])
    regret = np.zeros(len(pairs))
    for turn in range(int(nth.max()) + 1):
        without = surplus(np.where(nth[link_pair] == turn, np.inf, prices[network.site]))
        regret[nth == turn] = (whole - without)[trip[nth == turn]]
    return whole, site, trip, regret
