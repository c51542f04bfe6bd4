"""Improving a design a few neighbouring stations at a time, with the riders whom the others leave."""

import numpy as np

from optim.common.monitor import Monitor
from optim.swapping.default.diving import dive
from optim.swapping.default.pdhg import LEAST, MOST, OPEN
from optim.swapping.default.relaxation import Goal, Relaxation
from optim.swapping.design import Design, design, riders_left
from optim.swapping.greedy import topped_up
from optim.swapping.instance import Floats, Indices, Instance

STEPS = 120
SITES_PER_STATION = 4


class Draft:
    """A design that changes in place."""

    def __init__(self, instance: Instance, start: Design) -> None:
        self.instance, self.modules, self.swaps = instance, start.modules.copy(), start.swaps.copy()
        self.cost, self.served, self.left = start.cost, start.served, riders_left(instance, start.swaps)

    def part(self, sites: Indices) -> tuple[Instance, Design]:
        """These sites with the riders whom the other stations leave, and what the draft does with them."""
        instance, links = self.instance, self.instance.links_of(sites)
        part, swaps = instance.among(sites, self.left), self.swaps[links]
        part.demand[:] += part.by_route @ (swaps / part.share[:, None])
        return part, Design(self.modules[sites], swaps, part.cost(self.modules[sites]), float(swaps.sum()))

    def put(self, sites: Indices, part: Instance, before: Design, after: Design) -> None:
        links = self.instance.links_of(sites)
        self.modules[sites], self.swaps[links] = after.modules, after.swaps
        self.left[np.unique(self.instance.route[links])] = riders_left(part, after.swaps)
        self.cost += after.cost - before.cost
        self.served += after.served - before.served

    def design(self) -> Design:
        return design(self.instance, self.swaps.copy())


def improve(
    draft: Draft, root: Relaxation, goal: Goal, stations: int, rng: np.random.Generator, monitor: Monitor
) -> bool:
    """Plans one neighbourhood anew, with one choice forced on it at random. True if that gained."""
    sites = _neighbourhood(draft, root, stations, rng)
    part, before = draft.part(sites)
    instance, link = part.merged()
    goal = goal._replace(target=goal.target - draft.served + before.served)
    relaxation = Relaxation(instance, goal, root.pace)
    relaxation.start_from(root, sites, link)
    _force_change(relaxation, before.modules, rng)
    to_beat = goal.value(before) - 1e-7 * draft.cost
    for steps in (STEPS, 2 * STEPS):
        relaxation.advance(steps, monitor)
        if relaxation.bound() >= to_beat:
            return False
    modules = dive(relaxation, monitor, STEPS, rng, noise=0.3 * rng.random())
    for steps in (STEPS, 3 * STEPS):
        relaxation.advance(steps, monitor)
        if not goal.firm and relaxation.bound() >= to_beat:
            return False
    after = relaxation.design(modules)
    if goal.firm:
        after = topped_up(instance, after, goal.target, monitor)
    if goal.value(after) >= to_beat:
        return False
    draft.put(sites, part, before, design(part, part.unmerged(instance, link, after.swaps)))
    return True


def _neighbourhood(draft: Draft, root: Relaxation, stations: int, rng: np.random.Generator) -> Indices:
    """It grows from one site by the strongest rivals, and jumps when none is left."""
    instance, likeness = draft.instance, draft.instance.likeness
    is_open = instance.slots(draft.modules) > 0
    promise = np.where(is_open, 1.0, 0.35 + 0.65 * root.opened) * (root.limits[:, MOST] >= 0)
    jump = 1e-6 * rng.random(instance.site_count) ** 8 * (is_open + root.opened + 0.02)
    pull, luck, chosen = np.zeros(instance.site_count), rng.uniform(0.5, 1, instance.site_count) * promise, list[int]()
    open_count = 0
    while open_count < stations and luck.any():
        site = int(((pull + jump) * luck).argmax())
        chosen.append(site)
        row = slice(likeness.indptr[site], likeness.indptr[site + 1])
        pull[likeness.indices[row]] = np.maximum(pull[likeness.indices[row]], likeness.data[row])
        luck[site], open_count = 0, open_count + is_open[site]
        if len(chosen) - open_count >= SITES_PER_STATION * stations:
            luck *= is_open
    return np.array(chosen, dtype=np.intp)


def _force_change(relaxation: Relaxation, modules: Floats, rng: np.random.Generator) -> None:
    """Otherwise the relaxation would lead to much the same design each time."""
    limits, choice = relaxation.limits, rng.random()
    free = np.flatnonzero((limits[:, OPEN] == 0) & (limits[:, MOST] >= 0))
    built, unbuilt = free[modules[free] > 0], free[modules[free] == 0]
    if choice < 0.35 and len(built):
        limits[rng.choice(built), MOST] = -1
    elif choice < 0.5 and len(unbuilt):
        limits[rng.choice(unbuilt), [OPEN, LEAST]] = 1
    elif choice < 0.7:
        limits[unbuilt, MOST] = -1
