"""The search as published (Jatschka 2022, chapter 4), on our incremental values."""

import numpy as np

from optim.common.compiled import RandomState, random_state
from optim.common.monitor import Monitor
from optim.siting.default.uncapacitated.incremental_value import (
    NO_SITE,
    Arrays,
    Solution,
    as_arrays,
    flip,
    move_to,
    new_solution,
)
from optim.siting.default.uncapacitated.moves import NOISE, open_random, overspend
from optim.siting.default.uncapacitated.presolve import Presolved
from optim.siting.default.uncapacitated.rules import Rules, meet_rules, rules_of
from optim.siting.instance import Mask
from optim.siting.outcome import Outcome

# Each iteration draws one figure from each pair.
SITES_ADDED = (10, 20)
CANDIDATES_FOR_REMOVAL = (2, 4)
# Iterations in a row with no gain.
PATIENCE = 40
# The published search knows no districts, spacing or groups, so our own repair meets them.
RULES_JITTER = 0.5


def published_search(presolved: Presolved, monitor: Monitor, *, seed: int, start: Mask | None = None) -> Outcome:
    """Find a plan by opening sites at random and closing weak ones until it fits. Only gains are accepted."""
    rng = np.random.default_rng(seed)
    state = random_state([seed])
    arrays = as_arrays(presolved)
    rules = rules_of(presolved)
    solution = new_solution(arrays, presolved.every_site() if start is None else start)
    if not _repair(arrays, rules, solution, rng, state):
        move_to(arrays, solution, presolved.feasible_start())
    best, best_value = solution.is_open.copy(), solution.value[0]
    fruitless = 0
    while fruitless < PATIENCE:
        monitor.record(objective=best_value + presolved.offset)
        if monitor.remaining <= 0:
            return Outcome(presolved.in_instance(best), monitor.cut_short)
        open_random(arrays, solution, state, int(rng.choice(SITES_ADDED)))
        allowed = _repair(arrays, rules, solution, rng, state)
        if allowed and solution.value[0] > best_value + NOISE * abs(best_value):
            best, best_value = solution.is_open.copy(), solution.value[0]
            fruitless = 0
        else:
            move_to(arrays, solution, best)
            fruitless += 1
    return Outcome(presolved.in_instance(best), "no more gains")


def _repair(arrays: Arrays, rules: Rules, solution: Solution, rng: np.random.Generator, state: RandomState) -> bool:
    """Close one of the few sites that lose least, again and again. False if the rules leave no way to fit."""
    candidates = rng.choice(CANDIDATES_FOR_REMOVAL)
    if rules.active and not meet_rules(arrays, rules, solution, state, RULES_JITTER, NO_SITE):
        return False
    while max(overspend(arrays, rules, solution)) > 0:
        may_close = solution.is_open
        if rules.active:
            may_close = may_close & (rules.in_district > rules.need)[rules.district]
        sites = np.flatnonzero(may_close)
        if len(sites) == 0:
            return False
        weakest = sites[np.argsort(solution.loss[sites], kind="stable")[:candidates]]
        flip(arrays, solution, int(rng.choice(weakest)))
    return True
