"""The search as published, on the same compiled losses. It is the baseline for `search`."""

import numpy as np

from optim.compiled import random_state
from optim.siting.core import Core
from optim.siting.exact import Outcome
from optim.siting.lns.ledger import Ledger, Links, flip, link, move_to, open_ledger
from optim.siting.lns.moves import NOISE, open_random, overspend
from optim.siting.town import Mask
from optim.watch import Watch

SITES_ADDED = (10, 20)
CANDIDATES_FOR_REMOVAL = (2, 4)
PATIENCE = 40


def published_search(core: Core, watch: Watch, *, seed: int, start: Mask | None = None) -> Outcome:
    rng, state, links = np.random.default_rng(seed), random_state([seed]), link(core)
    ledger = open_ledger(links, np.ones(len(core.sites), dtype=bool) if start is None else start)
    _repair(links, ledger, rng)
    best, best_value, fruitless = ledger.is_open.copy(), ledger.value[0], 0
    while fruitless < PATIENCE:
        watch.record(objective=best_value + core.offset)
        if watch.remaining <= 0:
            return Outcome(best, watch.cut_short)
        open_random(links, ledger, state, int(rng.choice(SITES_ADDED)))
        _repair(links, ledger, rng)
        if ledger.value[0] > best_value + NOISE * abs(best_value):
            best, best_value, fruitless = ledger.is_open.copy(), ledger.value[0], 0
        else:
            move_to(links, ledger, best)
            fruitless += 1
    return Outcome(best, "no more gains")


def _repair(links: Links, ledger: Ledger, rng: np.random.Generator) -> None:
    candidates = rng.choice(CANDIDATES_FOR_REMOVAL)
    while max(overspend(links, ledger)) > 0:
        open_sites = np.flatnonzero(ledger.is_open)
        weakest = open_sites[np.argsort(ledger.loss[open_sites], kind="stable")[:candidates]]
        flip(links, ledger, int(rng.choice(weakest)))
