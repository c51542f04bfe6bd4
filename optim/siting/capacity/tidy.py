"""Taking out of a plan the sites and sizes that add nothing."""

from collections.abc import Iterator

import numpy as np

from optim.siting.capacity.market import Market
from optim.siting.capacity.network import Network, narrow, owners
from optim.siting.capacity.record import TIE
from optim.siting.town import Choice, Floats
from optim.siting.valuation import Assessment, assess
from optim.watch import Watch

# Trials that need a linear program stop after about this many links in all.
MOST_LINKS = 300_000


def tidy(market: Market, choice: Choice, watch: Watch) -> tuple[Choice, Assessment]:
    town, ratings, choice = market.town, market.ratings, choice.astype(np.int8)
    best = assess(town, ratings, choice)
    network = narrow(market.network, choice > 0)[0]
    needed, trials, stale = _least_losses(network, best.prices), MOST_LINKS // max(len(network.site), 1), False
    for site in sorted(np.flatnonzero(choice).tolist(), key=lambda site: best.loads[site]):
        for trial in _cheaper(market, choice, site):
            capacity, saved = town.capacity_in(trial)[site], town.charged(choice) - town.charged(trial)
            slack = TIE * abs(best.value)
            if best.loads[site] <= capacity <= town.capacity_in(choice)[site] and saved >= 0:
                choice, stale = trial, True  # the same assignment still fits
                break
            # The value is concave in capacity, so prices understate what a cut loses.
            lost = best.prices[site] * (best.loads[site] - capacity) + needed[site] * (trial[site] == 0)
            if town.prize * lost > saved + slack or trials <= 0 or watch.remaining <= 0:
                continue
            trials -= 1
            if (tried := assess(town, ratings, trial)).value >= best.value - slack:
                choice, best, stale = trial, tried, False
                needed = _least_losses(narrow(network, choice > 0)[0], best.prices)
                break
    if stale:
        value = town.prize * float(town.demand @ best.quality) - town.charged(choice)
        best = Assessment(value, best.loads, best.prices * (choice > 0), best.quality, best.served)
    return choice, best


def _cheaper(market: Market, choice: Choice, site: int) -> Iterator[Choice]:
    """The allowed plans with this site closed or at a cheaper size, cheapest first."""
    town, decisions = market.town, market.decisions
    options = np.flatnonzero(decisions.site == site)
    cost = {int(decisions.code[option]): tuple(decisions.costs[:, option]) for option in options}
    for code in [0, *sorted((code for code in cost if cost[code] < cost[int(choice[site])]), key=cost.__getitem__)]:
        trial = choice.copy()
        trial[site] = code
        if town.allows(trial):
            yield trial


def _least_losses(network: Network, prices: Floats) -> Floats:
    """What closing each site loses at least, besides its priced capacity.

    At the prices each trip takes its best level and sites, and it must settle for its best without that site.
    """
    if len(network.site) == 0:
        return np.zeros(len(prices))
    rung_stop, link_rung = owners(network.rung_start), network.rung_start[network.link_stop] + network.rank
    rung_trip, rank = network.stop_trip[rung_stop], np.arange(len(rung_stop)) - network.rung_start[rung_stop]
    rung_level = network.level_start[rung_trip] + rank

    def surplus(link_price: Floats) -> Floats:
        cheapest = np.full(len(rung_stop), np.inf)
        np.minimum.at(cheapest, link_rung, link_price)
        for reach in (1 << power for power in range(int(rank.max()).bit_length())):
            later = np.flatnonzero(rank >= reach)
            cheapest[later] = np.minimum(cheapest[later], cheapest[later - reach])
        net = network.rating - np.bincount(rung_level, cheapest)
        return np.maximum.reduceat(net, network.level_start[:-1]).clip(min=0)

    # One pass closes, for every trip at once, the nth of its distinct sites.
    link_trip = network.stop_trip[network.link_stop]
    pairs, link_pair = np.unique(link_trip * len(prices) + network.site, return_inverse=True)
    trip, site = np.divmod(pairs, len(prices))
    nth = np.arange(len(pairs)) - np.searchsorted(trip, trip)
    whole, losses = surplus(prices[network.site]), np.zeros(len(prices))
    for turn in range(int(nth.max()) + 1):
        drop = network.demand * (whole - surplus(np.where(nth[link_pair] == turn, np.inf, prices[network.site])))
        losses += np.bincount(site[nth == turn], drop[trip[nth == turn]], len(prices))
    return losses
