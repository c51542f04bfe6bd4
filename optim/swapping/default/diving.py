"""From the relaxation to whole stations and modules: settle the clearest cases, let the others adjust, and repeat."""

import numpy as np

from optim.common.monitor import Monitor
from optim.swapping.default.pdhg import LEAST, MOST, OPEN
from optim.swapping.default.relaxation import Relaxation
from optim.swapping.instance import Floats, Indices

CLEAR = 0.03
RIVALS = 0.25  # sites more alike than this are not settled in the same round


def dive(relaxation: Relaxation, monitor: Monitor, steps: int, rng: np.random.Generator, noise: float = 0.0) -> Floats:
    """Leaves every site fixed, and returns its modules."""
    limits = relaxation.limits
    while monitor.remaining > 0 and (free := (limits[:, OPEN] == 0) & (limits[:, MOST] >= 0)).any():
        opened = relaxation.opened
        doubtful = free & (np.minimum(opened, 1 - opened) > CLEAR)
        leaning = opened + noise * rng.uniform(-1, 1, len(opened)) * doubtful
        chosen = _clearest(relaxation, np.flatnonzero(doubtful), np.abs(leaning - 0.5))
        # A site that is unused now may be needed once a doubtful rival closes.
        reserve = relaxation.instance.likeness @ doubtful > RIVALS
        chosen = np.append(chosen, np.flatnonzero(free & ~doubtful & ~reserve))
        building = leaning[chosen] > 0.5
        limits[chosen[building], OPEN] = limits[chosen[building], LEAST] = 1
        limits[chosen[~building], MOST] = -1
        relaxation.advance(steps, monitor)
    while monitor.remaining > 0 and len(free := np.flatnonzero(limits[:, LEAST] < limits[:, MOST])):
        leaning = relaxation.modules + noise * rng.uniform(-1, 1, len(limits))
        chosen = _clearest(relaxation, free, -np.abs(leaning - leaning.round()))
        relaxation.fix(chosen, leaning[chosen].round().clip(limits[chosen, LEAST], limits[chosen, MOST]))
        relaxation.advance(steps, monitor)
    modules = (relaxation.modules + 0.2).round().clip(0, limits[:, MOST].clip(min=0))
    relaxation.fix(np.arange(len(modules)), modules)
    return modules


def _clearest(relaxation: Relaxation, sites: Indices, clarity: Floats) -> Indices:
    """Up to a third of the sites, no two of them rivals."""
    likeness, waiting, chosen = relaxation.instance.likeness, np.zeros(len(clarity), bool), list[int]()
    for site in sites[np.argsort(-clarity[sites], kind="stable")][: len(sites) // 3 + 1].tolist():
        if not waiting[site]:
            chosen.append(site)
            row = slice(likeness.indptr[site], likeness.indptr[site + 1])
            waiting[likeness.indices[row][likeness.data[row] > RIVALS]] = True
    return np.array(chosen, dtype=np.intp)
