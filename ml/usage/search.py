"""The two published searches for a usage study: variable neighbourhoods, and a population of greedy rebuilds.

A site here is one of `options`: a site at one size.
"""

import numpy as np

from ml.common.progress import still_working
from ml.usage.incremental_value import WorkingPlan, can_open, gain_of, load, working_plan
from ml.usage.objective import Objective
from ml.usage.options import BUILD
from optim.common.compiled import RandomState, between, kernel, random_state, uniform
from optim.common.monitor import Monitor
from optim.siting.instance import Mask

VNS_PATIENCE, PBIG_PATIENCE = 60, 300
POPULATION, MOST_REMOVED = 100, 10
# A gain below this share of the value is rounding.
NOISE = 1e-9

Found = dict[bytes, float]  # plans, as the bytes of their masks, and their values


def best_first(found: Found, count: int) -> list[Mask]:
    return [np.frombuffer(key, dtype=bool).copy() for key in sorted(found, key=lambda key: -found[key])[:count]]


def vns(
    objective: Objective, seed: int, monitor: Monitor, start: Mask | None = None, patience: int = VNS_PATIENCE
) -> Found:
    """Every local optimum that it met."""
    state, current = random_state([seed]), working_plan(objective, objective.fixed if start is None else start)
    _fill_at_random(objective, current, state, len(objective.choosable) if start is None else 0)
    found: Found = {}
    best, best_value, fruitless = current.is_open.copy(), -np.inf, 0
    while True:
        still_working()
        _descend(objective, current, state, best.copy())
        found[current.is_open.tobytes()] = value = float(current.value[0])
        fruitless += 1
        if value - NOISE * abs(value) > best_value:
            best, best_value, fruitless = current.is_open.copy(), value, 0
            _record(objective, monitor, value)
        if fruitless >= patience or monitor.remaining <= 0:
            return found
        load(objective, current, best)
        _close_at_random(objective, current, state, 1 + fruitless % 2)
        _fill_at_random(objective, current, state, 1 + fruitless % 2)


def pbig(objective: Objective, seed: int, monitor: Monitor, stored: list[Mask], patience: int = PBIG_PATIENCE) -> Found:
    """The last population. An iteration rebuilds each of its plans once."""
    state, current = random_state([seed]), working_plan(objective, objective.fixed)
    found: Found = {}
    for index in range(POPULATION):
        load(objective, current, stored[index] if index < len(stored) else objective.fixed)
        if index >= len(stored):
            _fill_at_random(objective, current, state, len(objective.choosable))
        found[current.is_open.tobytes()] = float(current.value[0])
    turn = fruitless = 0
    while fruitless < patience and monitor.remaining > 0:
        still_working()
        before = max(found.values())
        for plan in best_first(found, POPULATION):
            turn += 1
            load(objective, current, plan)
            _close_at_random(objective, current, state, 1 + turn % MOST_REMOVED)
            _fill_greedily(objective, current, -1)
            found[current.is_open.tobytes()] = float(current.value[0])
        found = {plan.tobytes(): found[plan.tobytes()] for plan in best_first(found, POPULATION)}
        _record(objective, monitor, max(found.values()))
        fruitless = 0 if max(found.values()) > before + NOISE * abs(before) else fruitless + 1
    return found


def _record(objective: Objective, monitor: Monitor, value: float) -> None:
    if value > -objective.penalty / 2:  # below that, a district lacks a site
        monitor.record(value)


@kernel
def close_idle(objective: Objective, current: WorkingPlan) -> None:
    """Close sites that add nothing."""
    closed = True
    while closed:
        closed = False
        for site in objective.choosable:
            if current.is_open[site] and gain_of(objective, current, site, False) >= 0:
                gain_of(objective, current, site, True)
                closed = True


@kernel
def _fill_at_random(objective: Objective, current: WorkingPlan, state: RandomState, most: int) -> None:
    for _ in range(most):
        chosen, options = -1, 0
        for site in objective.choosable:
            if can_open(objective, current, site):
                options += 1
                chosen = site if uniform(state) * options < 1 else chosen
        if chosen < 0:
            return
        gain_of(objective, current, chosen, True)


@kernel
def _close_at_random(objective: Objective, current: WorkingPlan, state: RandomState, most: int) -> None:
    for _ in range(most):
        chosen, options = -1, 0
        for site in objective.choosable:
            if current.is_open[site]:
                options += 1
                chosen = site if uniform(state) * options < 1 else chosen
        if chosen >= 0:
            gain_of(objective, current, chosen, True)


@kernel
def _fill_greedily(objective: Objective, current: WorkingPlan, spared: int) -> None:
    """Open the site with the most gain per cost, while any fits and gains."""
    while True:
        chosen, best = -1, 0.0
        for site in objective.choosable:
            if site != spared and can_open(objective, current, site):
                ratio = gain_of(objective, current, site, False) / max(objective.options.real[site, BUILD], 1e-100)
                if ratio > best:
                    chosen, best = site, ratio
        if chosen < 0:
            return
        gain_of(objective, current, chosen, True)


@kernel
def _descend(objective: Objective, current: WorkingPlan, state: RandomState, kept: Mask) -> None:
    """Take one site out, put another in and fill up, for as long as the first such gain can be found."""
    while True:
        close_idle(objective, current)
        _fill_greedily(objective, current, -1)
        for site in range(len(kept)):
            kept[site] = current.is_open[site]
        if not _swap(objective, current, kept, between(state, 0, len(objective.choosable))):
            load(objective, current, kept)
            return


@kernel
def _swap(objective: Objective, current: WorkingPlan, plan: Mask, offset: int) -> bool:
    """Make the first swap that improves the plan, if there is one."""
    count, needed = len(objective.choosable), current.value[0] + NOISE * (abs(current.value[0]) + 1)
    for index in range(count):
        out = objective.choosable[(index + offset) % count]
        if plan[out]:
            _restore(objective, current, plan, out)
            for into in objective.choosable:
                if into != out and can_open(objective, current, into):
                    gain_of(objective, current, into, True)
                    _fill_greedily(objective, current, out)
                    if current.value[0] > needed:
                        return True
                    _restore(objective, current, plan, out)
    return False


@kernel
def _restore(objective: Objective, current: WorkingPlan, plan: Mask, without: int) -> None:
    for site in objective.choosable:
        if current.is_open[site] != (plan[site] and site != without):
            gain_of(objective, current, site, True)
