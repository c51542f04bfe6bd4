"""The search as published, on the same compiled losses. It is the baseline for `search`."""

import numpy as np

from optim.common.compiled import RandomState, random_state
from optim.common.monitor import Monitor
from optim.siting.default.uncapacitated.incremental_value import Ledger, Links, flip, link, move_to, open_ledger
from optim.siting.default.uncapacitated.lns import fallback
from optim.siting.default.uncapacitated.moves import NOISE, open_random, overspend
from optim.siting.default.uncapacitated.presolve import Core
from optim.siting.default.uncapacitated.rules import Rules, meet_rules, rules_of
from optim.siting.instance import Mask
from optim.siting.outcome import Outcome

SITES_ADDED = (10, 20)
CANDIDATES_FOR_REMOVAL = (2, 4)
PATIENCE = 40


def published_search(core: Core, monitor: Monitor, *, seed: int, start: Mask | None = None) -> Outcome:
    rng, state, links, rules = np.random.default_rng(seed), random_state([seed]), link(core), rules_of(core)
    ledger = open_ledger(links, np.ones(len(core.sites), dtype=bool) if start is None else start)
    if not _repair(links, rules, ledger, rng, state):
        move_to(links, ledger, fallback(core))
    best, best_value, fruitless = ledger.is_open.copy(), ledger.value[0], 0
    while fruitless < PATIENCE:
        monitor.record(objective=best_value + core.offset)
        if monitor.remaining <= 0:
            return Outcome(core.in_town(best), monitor.cut_short)
        open_random(links, ledger, state, int(rng.choice(SITES_ADDED)))
        if _repair(links, rules, ledger, rng, state) and ledger.value[0] > best_value + NOISE * abs(best_value):
            best, best_value, fruitless = ledger.is_open.copy(), ledger.value[0], 0
        else:
            move_to(links, ledger, best)
            fruitless += 1
    return Outcome(core.in_town(best), "no more gains")


def _repair(links: Links, rules: Rules, ledger: Ledger, rng: np.random.Generator, state: RandomState) -> bool:
    candidates = rng.choice(CANDIDATES_FOR_REMOVAL)
    if rules.active and not meet_rules(links, rules, ledger, state, 0.5, -1):
        return False
    while max(overspend(links, rules, ledger)) > 0:
        spare = ledger.is_open & (rules.in_district > rules.need)[rules.district] if rules.active else ledger.is_open
        open_sites = np.flatnonzero(spare)
        if len(open_sites) == 0:
            return False
        weakest = open_sites[np.argsort(ledger.loss[open_sites], kind="stable")[:candidates]]
        flip(links, ledger, int(rng.choice(weakest)))
    return True
