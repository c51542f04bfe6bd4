"""Building up a design, each time by what adds the most riders for its cost."""

import heapq
from typing import NamedTuple

import numpy as np

from optim.common.monitor import Monitor
from optim.swapping.design import Design, design, fill, riders_left
from optim.swapping.instance import SLOT_ROUNDING, Floats, Instance

# Riders and ratios that differ by less than this share are equal.
TIE = 1e-9
# A site that adds less than this share of the target adds nothing.
NOTHING = 1e-10


class _Offer(NamedTuple):
    ratio: float  # riders for each unit of cost
    modules: float


def repair_greedily(instance: Instance, start: Design, target: float, monitor: Monitor | None = None) -> Design:
    """Add modules and stations to a design until it reaches the target, if they can and the time lasts."""
    return start if start.reaches(target) else Greedy(instance, start, any_size=True).build(target, monitor)


class Greedy:
    """A design that grows. As published, a station takes all the riders it can; `any_size` weighs smaller ones too."""

    def __init__(self, instance: Instance, start: Design, *, any_size: bool) -> None:
        self.instance = instance
        self.any_size = any_size
        self.modules = start.modules.copy()
        self.swaps = start.swaps.copy()
        self.served = start.served
        self.left = riders_left(instance, start.swaps)
        self.held = instance.by_site @ start.swaps @ instance.holding.T

    def build(self, target: float, monitor: Monitor | None = None) -> Design:
        """Take the best offers until the target is reached, nothing more can be added, or the time runs out."""
        instance = self.instance
        ratio = [self._offer(site, target).ratio for site in range(instance.site_count)]
        queue = [(-ratio[site], site) for site in range(instance.site_count) if ratio[site]]
        heapq.heapify(queue)
        while queue and self.served < target * (1 - TIE) and not (monitor and monitor.remaining <= 0):
            key, site = heapq.heappop(queue)
            if -key != ratio[site]:
                continue  # a later entry replaced this one
            offer = self._offer(site, target)
            ratio[site] = offer.ratio
            changed = [site]
            next_best = -queue[0][0] if queue else 0.0
            if offer.ratio and offer.ratio >= next_best * (1 - TIE):
                self._take(site, offer.modules)
                # Among all sizes the best offer can only fall, so competitors can wait until they reach the top.
                if not self.any_size:
                    changed = instance.overlap[[site]].indices.tolist()
                for other in changed:
                    ratio[other] = self._offer(other, target).ratio
            for other in changed:
                if ratio[other]:
                    heapq.heappush(queue, (-ratio[other], other))
        return design(instance, self.swaps)

    def _added(self, site: int, modules: float) -> tuple[Floats, Floats]:
        """The further swaps at this size, and the slots then held."""
        instance = self.instance
        links = slice(instance.first_link[site], instance.first_link[site + 1])
        slots = instance.existing[site] + instance.module_slots[site] * modules
        left = self.left[instance.route[links]]
        held = self.held[site].copy()
        swaps = np.zeros_like(left)
        fill(np.arange(len(left)), instance.share[links], instance.holds, instance.cyclic, slots, held, left, swaps)
        return swaps, held

    def _riders_added(self, site: int, modules: float) -> float:
        swaps, _ = self._added(site, modules)
        return swaps.sum()

    def _offer(self, site: int, target: float) -> _Offer:
        """The site's best size, of the largest useful one and its halvings. Riders past the target do not count."""
        instance = self.instance
        now = self.modules[site]
        wanted = target - self.served
        _, held = self._added(site, instance.most_modules[site])
        most = np.ceil((held.max() - instance.existing[site] - SLOT_ROUNDING) / instance.module_slots[site])
        most = min(max(most, now), instance.most_modules[site])
        riders = self._riders_added(site, most)
        if riders <= NOTHING * target:
            return _Offer(0.0, now)
        riders_by_size = {most: riders}
        more = (most - now) // 2
        while more >= 1 and (self.any_size or riders > wanted):
            riders = self._riders_added(site, now + more)
            riders_by_size[now + more] = riders
            more //= 2

        def ratio(modules: float) -> float:
            cost = instance.module_cost[site] * (modules - now)
            if now == 0 and modules > 0:
                cost += instance.build_cost[site]
            return min(riders_by_size[modules], wanted) / max(cost, 1e-30)

        best = max(riders_by_size, key=ratio)
        return _Offer(ratio(best), best)

    def _take(self, site: int, modules: float) -> None:
        instance = self.instance
        links = slice(instance.first_link[site], instance.first_link[site + 1])
        swaps, self.held[site] = self._added(site, modules)
        self.swaps[links] += swaps
        self.left[instance.route[links]] -= swaps / instance.share[links, None]
        self.modules[site] = modules
        self.served += swaps.sum()
