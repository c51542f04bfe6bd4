"""The two published searches for a usage study: variable neighbourhoods, and a population of greedy rebuilds.

Plans here are masks over the options, each of which is a site at one size.
"""

import numpy as np

from ml.common.progress import still_working
from ml.usage.incremental_value import WorkingPlan, can_open, flip_gain, set_plan, working_plan
from ml.usage.objective import Objective
from ml.usage.options import BUILD
from optim.common.compiled import RandomState, between, kernel, random_state, uniform
from optim.common.monitor import Monitor
from optim.siting.instance import Mask

METHODS = ("default", "vns", "pbig")
PLANS_KEPT = 20
# A search ends after so many iterations without a gain. A population that VNS has seeded needs far fewer.
VNS_PATIENCE = 60
PBIG_PATIENCE = 300
SEEDED_PATIENCE = 15
# VNS shakes a plan by replacing from one to so many options.
NEIGHBOURHOODS = 2
POPULATION = 100
MOST_REMOVED = 10
# A gain below this share of the value is rounding.
NOISE = 1e-9
# Stands in for a cost of 0 as a divisor.
LEAST_COST = 1e-100
NO_OPTION = -1

Found = dict[bytes, float]  # plans, as the bytes of their masks, and their values


def best_plans(objective: Objective, method: str, seed: int, monitor: Monitor, starts: list[Mask]) -> list[Mask]:
    """Search by one of the `METHODS`. The plans come best first, each with no option that adds nothing."""
    if method == "vns":
        found = vns(objective, seed, monitor)
    elif method == "pbig":
        found = pbig(objective, seed, monitor, starts)
    else:
        local_optima = best_first(vns(objective, seed, monitor), PLANS_KEPT)
        found = pbig(objective, seed, monitor, starts + local_optima, SEEDED_PATIENCE)

    tidied: Found = {}
    for plan in starts + best_first(found, PLANS_KEPT):
        current = working_plan(objective, plan)
        _close_idle(objective, current)
        _keep(current, tidied)
    return best_first(tidied, len(tidied))


def best_first(found: Found, count: int) -> list[Mask]:
    ranked = sorted(found, key=lambda plan: -found[plan])
    return [np.frombuffer(plan, dtype=bool).copy() for plan in ranked[:count]]


def vns(
    objective: Objective, seed: int, monitor: Monitor, start: Mask | None = None, patience: int = VNS_PATIENCE
) -> Found:
    """Variable neighbourhood search. It returns every local optimum that it met."""
    random = random_state([seed])
    current = working_plan(objective, objective.fixed if start is None else start)
    if start is None:
        _open_at_random(objective, current, random, len(objective.choosable))
    found: Found = {}
    incumbent = current.is_open.copy()
    incumbent_value = -np.inf
    fruitless = 0
    while True:
        still_working()
        _descend(objective, current, random, np.empty_like(incumbent))
        value = _keep(current, found)
        if value - NOISE * abs(value) > incumbent_value:
            incumbent = current.is_open.copy()
            incumbent_value = value
            fruitless = 0
            _trace(objective, monitor, value)
        else:
            fruitless += 1
        if fruitless >= patience or monitor.remaining <= 0:
            return found
        shaken = 1 + fruitless % NEIGHBOURHOODS
        set_plan(objective, current, incumbent)
        _close_at_random(objective, current, random, shaken)
        _open_at_random(objective, current, random, shaken)


def pbig(objective: Objective, seed: int, monitor: Monitor, starts: list[Mask], patience: int = PBIG_PATIENCE) -> Found:
    """Population-based iterated greedy. An iteration rebuilds each plan once. It returns the last population."""
    random = random_state([seed])
    current = working_plan(objective, objective.fixed)
    population: Found = {}
    for plan in starts[:POPULATION]:
        set_plan(objective, current, plan)
        _keep(current, population)
    for _ in range(POPULATION - len(starts)):
        set_plan(objective, current, objective.fixed)
        _open_at_random(objective, current, random, len(objective.choosable))
        _keep(current, population)

    rebuilds = 0
    fruitless = 0
    while fruitless < patience and monitor.remaining > 0:
        still_working()
        best_before = max(population.values())
        for plan in best_first(population, POPULATION):
            rebuilds += 1
            set_plan(objective, current, plan)
            _close_at_random(objective, current, random, 1 + rebuilds % MOST_REMOVED)
            _open_greedily(objective, current, NO_OPTION)
            _keep(current, population)
        population = {plan.tobytes(): population[plan.tobytes()] for plan in best_first(population, POPULATION)}
        best = max(population.values())
        _trace(objective, monitor, best)
        fruitless = 0 if best > best_before + NOISE * abs(best_before) else fruitless + 1
    return population


def _keep(current: WorkingPlan, found: Found) -> float:
    """Add the plan to those found, and return its value."""
    value = float(current.value[0])
    found[current.is_open.tobytes()] = value
    return value


def _trace(objective: Objective, monitor: Monitor, value: float) -> None:
    if value > -objective.penalty / 2:  # below that, a district lacks a site
        monitor.record(value)


@kernel
def _close_idle(objective: Objective, current: WorkingPlan) -> None:
    """Close the options that add nothing."""
    closed_one = True
    while closed_one:
        closed_one = False
        for option in objective.choosable:
            if current.is_open[option] and flip_gain(objective, current, option, apply=False) >= 0:
                flip_gain(objective, current, option, apply=True)
                closed_one = True


@kernel
def _open_at_random(objective: Objective, current: WorkingPlan, random: RandomState, most: int) -> None:
    for _ in range(most):
        chosen = NO_OPTION
        candidates = 0
        for option in objective.choosable:
            if can_open(objective, current, option):
                candidates += 1
                if uniform(random) * candidates < 1:  # reservoir sampling
                    chosen = option
        if chosen == NO_OPTION:
            return
        flip_gain(objective, current, chosen, apply=True)


@kernel
def _close_at_random(objective: Objective, current: WorkingPlan, random: RandomState, most: int) -> None:
    for _ in range(most):
        chosen = NO_OPTION
        candidates = 0
        for option in objective.choosable:
            if current.is_open[option]:
                candidates += 1
                if uniform(random) * candidates < 1:
                    chosen = option
        if chosen == NO_OPTION:
            return
        flip_gain(objective, current, chosen, apply=True)


@kernel
def _open_greedily(objective: Objective, current: WorkingPlan, barred: int) -> None:
    """Open the option with the most gain per cost, while any but `barred` fits and gains."""
    while True:
        chosen = NO_OPTION
        best_ratio = 0.0
        for option in objective.choosable:
            if option != barred and can_open(objective, current, option):
                cost = max(objective.options.real[option, BUILD], LEAST_COST)
                ratio = flip_gain(objective, current, option, apply=False) / cost
                if ratio > best_ratio:
                    chosen = option
                    best_ratio = ratio
        if chosen == NO_OPTION:
            return
        flip_gain(objective, current, chosen, apply=True)


@kernel
def _descend(objective: Objective, current: WorkingPlan, random: RandomState, saved: Mask) -> None:
    """Take one option out, put another in and fill up, for as long as that can gain. `saved` is scratch."""
    while True:
        _close_idle(objective, current)
        _open_greedily(objective, current, NO_OPTION)
        for option in range(len(saved)):
            saved[option] = current.is_open[option]
        if not _swap(objective, current, saved, between(random, 0, len(objective.choosable))):
            set_plan(objective, current, saved)
            return


@kernel
def _swap(objective: Objective, current: WorkingPlan, plan: Mask, offset: int) -> bool:
    """Make the first swap that improves the plan, if there is one."""
    count = len(objective.choosable)
    value_to_beat = current.value[0] + NOISE * (abs(current.value[0]) + 1)
    for index in range(count):
        leaving = objective.choosable[(index + offset) % count]
        if not plan[leaving]:
            continue
        _restore_without(objective, current, plan, leaving)
        for entering in objective.choosable:
            if entering != leaving and can_open(objective, current, entering):
                flip_gain(objective, current, entering, apply=True)
                _open_greedily(objective, current, leaving)
                if current.value[0] > value_to_beat:
                    return True
                _restore_without(objective, current, plan, leaving)
    return False


@kernel
def _restore_without(objective: Objective, current: WorkingPlan, plan: Mask, left_out: int) -> None:
    for option in objective.choosable:
        if current.is_open[option] != (plan[option] and option != left_out):
            flip_gain(objective, current, option, apply=True)
