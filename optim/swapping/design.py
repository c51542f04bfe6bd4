"""Plans as arrays, and the placing of riders at stations that have room for them."""

from dataclasses import dataclass

import numpy as np

from optim.common.compiled import kernel
from optim.swapping.instance import Floats, Indices, Instance


@dataclass(frozen=True, eq=False)
class Design:
    """It keeps every rule, except that it may serve too few."""

    modules: Floats
    swaps: Floats  # links × periods: the riders who come
    cost: float
    served: float

    def reaches(self, target: float) -> bool:
        return self.served >= min(target * (1 - 1e-8), target - 1e-8)


def design(instance: Instance, swaps: Floats) -> Design:
    """With no more modules than the swaps need."""
    modules = instance.modules_for(instance.by_site @ swaps)
    return Design(modules, swaps, instance.cost(modules), float(swaps.sum()))


def riders_left(instance: Instance, swaps: Floats) -> Floats:
    return (instance.demand - instance.by_route @ (swaps / instance.share[:, None])).clip(min=0)


def place(instance: Instance, modules: Floats, wanted: Floats | None = None) -> Design:
    """The swaps `wanted`, cut to what routes and slots allow. Riders left over then take any room that is left."""
    slots = instance.slots(modules)
    swaps = np.zeros((len(instance.site), instance.periods)) if wanted is None else wanted.clip(min=0)
    swaps[slots[instance.site] == 0] = 0
    left = np.zeros_like(instance.demand)
    _settle(
        instance.first_link,
        instance.route,
        instance.share,
        instance.demand,
        instance.holds,
        instance.cyclic,
        slots,
        swaps,
        left,
        np.zeros((2, instance.periods)),
    )
    return design(instance, swaps)


@kernel
def _settle(
    first_link: Indices,
    route: Indices,
    share: Floats,
    demand: Floats,
    holds: Floats,
    cyclic: bool,
    slots: Floats,
    swaps: Floats,
    left: Floats,
    spare: Floats,
) -> None:
    periods, load, held = demand.shape[1], spare[0], spare[1]
    for link in range(len(route)):
        for t in range(periods):
            left[route[link], t] += swaps[link, t] / share[link]
    for link in range(len(route)):
        for t in range(periods):
            if left[route[link], t] > demand[route[link], t]:
                swaps[link, t] *= demand[route[link], t] / left[route[link], t]
    for at in range(len(demand)):
        for t in range(periods):
            left[at, t] = demand[at, t]

    for filling in (False, True):
        for site in range(len(slots)):
            if slots[site] == 0:
                continue
            start, end = first_link[site], first_link[site + 1]
            for t in range(periods):
                load[t] = held[t] = 0
            for link in range(start, end):
                for t in range(periods):
                    load[t] += swaps[link, t]
            for t in range(periods):
                for later in range(len(holds) if cyclic else min(len(holds), periods - t)):
                    held[(t + later) % periods] += holds[later] * load[t]
            if filling:
                fill(route[start:end], share[start:end], holds, cyclic, slots[site], held, left, swaps[start:end])
                continue
            for t in range(periods):
                fullest = slots[site]
                for later in range(len(holds) if cyclic else min(len(holds), periods - t)):
                    fullest = max(fullest, held[(t + later) % periods])
                for link in range(start, end):
                    swaps[link, t] *= slots[site] / fullest
                    left[route[link], t] -= swaps[link, t] / share[link]


@kernel
def fill(
    route: Indices, share: Floats, holds: Floats, cyclic: bool, slots: float, held: Floats, left: Floats, swaps: Floats
) -> None:
    """One station takes the riders `left`, period by period and least detour first, while it has room."""
    periods = len(held)
    for t in range(periods):
        reach, room, taken = len(holds) if cyclic else min(len(holds), periods - t), np.inf, 0.0
        for later in range(reach):
            room = min(room, (slots - held[(t + later) % periods]) / holds[later])
        for link in range(len(route)):
            if taken >= room:
                break
            come = min(max(left[route[link], t], 0.0) * share[link], room - taken)
            swaps[link, t] += come
            left[route[link], t] -= come / share[link]
            taken += come
        for later in range(reach):
            held[(t + later) % periods] += holds[later] * taken
