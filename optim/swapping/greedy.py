"""Building up a design, each time by what adds the most riders for its cost."""

import heapq

import numpy as np

from optim.common.monitor import Monitor
from optim.swapping.design import Design, design, fill, riders_left
from optim.swapping.instance import Floats, Instance


class Builder:
    """As published, a station takes all the riders that it can. With `any_size`, smaller ones are weighed too."""

    def __init__(self, instance: Instance, start: Design, *, any_size: bool) -> None:
        self.instance, self.any_size = instance, any_size
        self.modules, self.swaps, self.served = start.modules.copy(), start.swaps.copy(), start.served
        self.left = riders_left(instance, start.swaps)
        self.held = instance.by_site @ start.swaps @ instance.holding.T

    def build(self, target: float, monitor: Monitor | None = None) -> Design:
        """Short of the target if nothing more can be added, or the time runs out."""
        instance = self.instance
        worth = [self._offer(site, target)[0] for site in range(instance.site_count)]
        queue = [(-value, site) for site, value in enumerate(worth) if value]
        heapq.heapify(queue)
        while queue and self.served < target * (1 - 1e-9) and not (monitor and monitor.remaining <= 0):
            value, site = heapq.heappop(queue)
            if -value != worth[site]:
                continue
            worth[site], modules = self._offer(site, target)
            if worth[site] and (not queue or worth[site] >= -queue[0][0] * (1 - 1e-9)):
                self._take(site, modules)
                # Among all sizes the best offer can only fall, so rivals can wait until they reach the top.
                changed = [site] if self.any_size else instance.likeness[[site]].indices.tolist()
                for other in changed:
                    worth[other] = self._offer(other, target)[0]
            else:
                changed = [site]
            for other in changed:
                if worth[other]:
                    heapq.heappush(queue, (-worth[other], other))
        return design(instance, self.swaps)

    def _added(self, site: int, modules: float) -> tuple[Floats, Floats]:
        """The further swaps at this size, and the slots then held."""
        instance = self.instance
        links = slice(instance.first_link[site], instance.first_link[site + 1])
        left, held = self.left[instance.route[links]], self.held[site].copy()
        swaps, slots = np.zeros_like(left), instance.existing[site] + instance.module_slots[site] * modules
        fill(np.arange(len(left)), instance.share[links], instance.holds, instance.cyclic, slots, held, left, swaps)
        return swaps, held

    def _offer(self, site: int, target: float) -> tuple[float, float]:
        """The most riders for each unit of cost, and the modules that give it. Riders past the target do not count."""
        instance, now, wanted = self.instance, self.modules[site], target - self.served
        held = self._added(site, instance.most_modules[site])[1].max()
        most = np.ceil((held - instance.existing[site] - 1e-7) / instance.module_slots[site])
        most = min(max(most, now), instance.most_modules[site])
        if (riders := self._added(site, most)[0].sum()) <= 1e-10 * target:
            return 0.0, now
        offers, more = {most: riders}, (most - now) // 2
        while more >= 1 and (self.any_size or riders > wanted):
            offers[now + more] = riders = self._added(site, now + more)[0].sum()
            more //= 2

        def worth(modules: float) -> float:
            cost = instance.module_cost[site] * (modules - now) + instance.build_cost[site] * (modules > now == 0)
            return min(offers[modules], wanted) / max(cost, 1e-30)

        best = max(offers, key=worth)
        return worth(best), best

    def _take(self, site: int, modules: float) -> None:
        instance = self.instance
        links = slice(instance.first_link[site], instance.first_link[site + 1])
        swaps, self.held[site] = self._added(site, modules)
        self.swaps[links] += swaps
        self.left[instance.route[links]] -= swaps / instance.share[links, None]
        self.modules[site], self.served = modules, self.served + swaps.sum()


def topped_up(instance: Instance, start: Design, target: float, monitor: Monitor | None = None) -> Design:
    return start if start.reaches(target) else Builder(instance, start, any_size=True).build(target, monitor)
