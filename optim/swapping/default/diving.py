"""From the relaxation to whole stations and modules: fix the clearest cases, let the others adjust, and repeat."""

import numpy as np

from optim.common.monitor import Monitor
from optim.swapping.default.pdhg import LEAST, MOST
from optim.swapping.default.relaxation import Relaxation
from optim.swapping.instance import Floats, Indices

# A site this close to being open or closed is not in doubt.
CLEAR = 0.03
# Sites that overlap more than this compete, and are not fixed in the same round.
COMPETING = 0.25
# A round fixes at most one in so many of the sites in doubt.
ONE_IN = 3
# If the time ends a dive early, modules are rounded with this bias, since too few lose riders.
UPWARD_BIAS = 0.2


def dive(relaxation: Relaxation, monitor: Monitor, steps: int, rng: np.random.Generator, noise: float = 0.0) -> Floats:
    """Round the relaxation to whole modules, and return them. It takes `steps` after each round, and ends all fixed."""
    while monitor.remaining > 0 and relaxation.undecided.any():
        _fix_some_stations(relaxation, rng, noise)
        relaxation.advance(steps, monitor)
    while monitor.remaining > 0 and len(relaxation.unsized):
        _fix_some_sizes(relaxation, rng, noise)
        relaxation.advance(steps, monitor)
    modules = (relaxation.modules + UPWARD_BIAS).round().clip(0, relaxation.limits[:, MOST].clip(min=0))
    relaxation.fix(np.arange(len(modules)), modules)
    return modules


def _fix_some_stations(relaxation: Relaxation, rng: np.random.Generator, noise: float) -> None:
    undecided, opened = relaxation.undecided, relaxation.opened
    doubtful = undecided & (np.minimum(opened, 1 - opened) > CLEAR)
    leaning = np.where(doubtful, opened + noise * rng.uniform(-1, 1, len(opened)), opened)
    clearest = _clearest(relaxation, np.flatnonzero(doubtful), np.abs(leaning - 0.5))
    # A site that is unused now may be needed once a doubtful competitor closes.
    in_reserve = relaxation.instance.overlap @ doubtful > COMPETING
    chosen = np.append(clearest, np.flatnonzero(undecided & ~doubtful & ~in_reserve))
    building = leaning[chosen] > 0.5
    relaxation.open(chosen[building])
    relaxation.close(chosen[~building])


def _fix_some_sizes(relaxation: Relaxation, rng: np.random.Generator, noise: float) -> None:
    limits = relaxation.limits
    leaning = relaxation.modules + noise * rng.uniform(-1, 1, len(limits))
    chosen = _clearest(relaxation, relaxation.unsized, -np.abs(leaning - leaning.round()))
    relaxation.fix(chosen, leaning[chosen].round().clip(limits[chosen, LEAST], limits[chosen, MOST]))


def _clearest(relaxation: Relaxation, sites: Indices, clarity: Floats) -> Indices:
    """The clearest of these sites, no two of which compete."""
    overlap = relaxation.instance.overlap
    clearest_first = sites[np.argsort(-clarity[sites], kind="stable")]
    must_wait = np.zeros(len(clarity), bool)
    chosen = []
    for site in clearest_first[: len(sites) // ONE_IN + 1].tolist():
        if not must_wait[site]:
            chosen.append(site)
            row = slice(overlap.indptr[site], overlap.indptr[site + 1])
            must_wait[overlap.indices[row][overlap.data[row] > COMPETING]] = True
    return np.array(chosen, dtype=np.intp)
