"""Plans as arrays, and the placing of riders at stations that have room for them."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from optim.common.compiled import kernel
from optim.common.result import StopReason
from optim.swapping.instance import Floats, Indices, Instance

# A design that falls short by this share of the target, or by this many riders, reaches it.
SHORTFALL = 1e-8


@dataclass(frozen=True, eq=False)
class Design:
    """A plan as arrays. It keeps every rule, except that it may serve too few."""

    modules: Floats
    swaps: Floats  # links × periods: the riders who come
    cost: float
    served: float

    def reaches(self, target: float) -> bool:
        return self.served >= min(target * (1 - SHORTFALL), target - SHORTFALL)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one method found."""

    design: Design | None
    stopped: StopReason


def design(instance: Instance, swaps: Floats) -> Design:
    """The design that makes these swaps, with no more modules than the swaps need."""
    modules = instance.modules_for(instance.by_site @ swaps)
    return Design(modules, swaps, instance.cost(modules), float(swaps.sum()))


def nothing_new(instance: Instance) -> Design:
    """The design that has only the existing slots."""
    return place(instance, np.zeros(instance.site_count))


def riders_left(instance: Instance, swaps: Floats) -> Floats:
    """By route and period: the riders who are sent nowhere."""
    return (instance.demand - instance.by_route @ (swaps / instance.share[:, None])).clip(min=0)


def place(instance: Instance, modules: Floats, wanted: Floats | None = None) -> Design:
    """Make a design from the swaps `wanted`, cut to what routes and slots allow. Riders left over take any room."""
    slots = instance.slots(modules)
    swaps = np.zeros((len(instance.site), instance.periods)) if wanted is None else wanted.clip(min=0)
    swaps[slots[instance.site] == 0] = 0
    _cut_to_demand(instance.route, instance.share, instance.demand, np.zeros_like(instance.demand), swaps)
    left = instance.demand.copy()
    scratch = np.zeros((2, instance.periods))
    _cut_and_fill(
        instance.first_link,
        instance.route,
        instance.share,
        instance.holds,
        instance.cyclic,
        slots,
        swaps,
        left,
        scratch,
    )
    return design(instance, swaps)


@kernel
def _cut_to_demand(route: Indices, share: Floats, demand: Floats, sent: Floats, swaps: Floats) -> None:
    """Scale down the swaps of each route and period that sends more riders than it has. `sent` starts as zeros."""
    periods = demand.shape[1]
    for link in range(len(route)):
        for t in range(periods):
            sent[route[link], t] += swaps[link, t] / share[link]
    for link in range(len(route)):
        for t in range(periods):
            if sent[route[link], t] > demand[route[link], t]:
                swaps[link, t] *= demand[route[link], t] / sent[route[link], t]


@kernel
def _cut_and_fill(
    first_link: Indices,
    route: Indices,
    share: Floats,
    holds: Floats,
    cyclic: bool,
    slots: Floats,
    swaps: Floats,
    left: Floats,
    scratch: Floats,
) -> None:
    """Scale each station's swaps down to its slots, and then let each take more. `left` starts as the demand."""
    periods = left.shape[1]
    load, held = scratch[0], scratch[1]
    for site in range(len(slots)):
        if slots[site] == 0:
            continue
        start, end = first_link[site], first_link[site + 1]
        _count_held(swaps[start:end], holds, cyclic, load, held)
        for t in range(periods):
            most_held = slots[site]
            for later in range(_periods_held(holds, cyclic, periods, t)):
                most_held = max(most_held, held[(t + later) % periods])
            for link in range(start, end):
                swaps[link, t] *= slots[site] / most_held
                left[route[link], t] -= swaps[link, t] / share[link]

    for site in range(len(slots)):
        if slots[site] == 0:
            continue
        start, end = first_link[site], first_link[site + 1]
        _count_held(swaps[start:end], holds, cyclic, load, held)
        fill(route[start:end], share[start:end], holds, cyclic, slots[site], held, left, swaps[start:end])


@njit(inline="always")
def _count_held(swaps: Floats, holds: Floats, cyclic: bool, load: Floats, held: Floats) -> None:
    """Fill `load` with one station's swaps in each period, and `held` with the slots that they hold."""
    periods = len(held)
    for t in range(periods):
        load[t] = held[t] = 0
    for link in range(len(swaps)):
        for t in range(periods):
            load[t] += swaps[link, t]
    for t in range(periods):
        for later in range(_periods_held(holds, cyclic, periods, t)):
            held[(t + later) % periods] += holds[later] * load[t]


@njit(inline="always")
def _periods_held(holds: Floats, cyclic: bool, periods: int, t: int) -> int:
    """For how many periods a swap in period `t` holds slots that count."""
    return len(holds) if cyclic else min(len(holds), periods - t)


@kernel
def fill(
    route: Indices, share: Floats, holds: Floats, cyclic: bool, slots: float, held: Floats, left: Floats, swaps: Floats
) -> None:
    """One station takes the riders `left`, period by period and least detour first, while it has room."""
    periods = len(held)
    for t in range(periods):
        span = _periods_held(holds, cyclic, periods, t)
        room = np.inf
        for later in range(span):
            room = min(room, (slots - held[(t + later) % periods]) / holds[later])
        taken = 0.0
        for link in range(len(route)):
            if taken >= room:
                break
            come = min(max(left[route[link], t], 0.0) * share[link], room - taken)
            swaps[link, t] += come
            left[route[link], t] -= come / share[link]
            taken += come
        for later in range(span):
            held[(t + later) % periods] += holds[later] * taken
