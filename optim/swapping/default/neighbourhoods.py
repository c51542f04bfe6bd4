"""Improving a design a few neighbouring stations at a time, with the riders whom the others leave."""

import numpy as np

from optim.common.monitor import Monitor
from optim.swapping.default.diving import dive
from optim.swapping.default.relaxation import ElasticTarget, Relaxation
from optim.swapping.design import Design, design
from optim.swapping.greedy import repair_greedily
from optim.swapping.incremental_design import IncrementalDesign
from optim.swapping.instance import Floats, Indices

# Steps come in a short run and a longer one, since the bound after the first often ends the try.
STEPS = 120
RUNS_BEFORE_DIVE = (STEPS, 2 * STEPS)
RUNS_AFTER_DIVE = (STEPS, 3 * STEPS)
# Each dive draws its noise up to this, so that a second try at a neighbourhood rounds differently.
MOST_NOISE = 0.3
# A gain below this share of the whole cost is rounding.
LEAST_GAIN = 1e-7

CLOSED_SITES_PER_STATION = 4
# Against a station's appeal of 1, a closed site has this, and the rest as far as the root's relaxation opens it.
LEAST_APPEAL = 0.35
# Each site's appeal is scaled by a draw from this to 1, so that one site grows different neighbourhoods.
LEAST_LUCK = 0.5
# A jump is too weak to beat a real overlap. It picks the first site, and the next when no competitor is left.
# The high power spreads the draws so widely that a site with a low weight can win too.
JUMP = 1e-6
JUMP_POWER = 8
LEAST_JUMP_WEIGHT = 0.02

# One draw picks the forced change. Below the first figure a station closes, below the second a site opens, below
# the third no new site may open, and otherwise nothing is forced.
CLOSE_ONE_BELOW = 0.35
OPEN_ONE_BELOW = 0.5
OPEN_NONE_BELOW = 0.7


def improve_neighbourhood(
    current: IncrementalDesign,
    root: Relaxation,
    target: ElasticTarget,
    stations: int,
    rng: np.random.Generator,
    monitor: Monitor,
) -> bool:
    """Plan a neighbourhood of so many stations anew, with one change forced at random. True if that gained."""
    part = current.subproblem(_neighbourhood(current, root, stations, rng))
    merged, link = part.instance.merged()
    target = target._replace(riders=target.riders - current.served + part.before.served)
    relaxation = Relaxation(merged, target, root.primal_weight)
    relaxation.start_from(root, part.sites, link)
    _force_change(relaxation, part.before.modules, rng)
    after = _design_below(relaxation, target.value(part.before) - LEAST_GAIN * current.cost, rng, monitor)
    if after is None:
        return False
    current.replace(part, design(part.instance, part.instance.unmerged(merged, link, after.swaps)))
    return True


def _design_below(relaxation: Relaxation, cutoff: float, rng: np.random.Generator, monitor: Monitor) -> Design | None:
    """Dive to a design whose value is below `cutoff`, giving up as soon as the bound rules one out."""
    target = relaxation.target
    for steps in RUNS_BEFORE_DIVE:
        relaxation.advance(steps, monitor)
        if relaxation.bound() >= cutoff:
            return None
    modules = dive(relaxation, monitor, STEPS, rng, noise=MOST_NOISE * rng.random())
    for steps in RUNS_AFTER_DIVE:
        relaxation.advance(steps, monitor)
        # With a hard target a repair may still add modules, which the bound does not cover.
        if not target.hard and relaxation.bound() >= cutoff:
            return None
    found = relaxation.design(modules)
    if target.hard:
        found = repair_greedily(relaxation.instance, found, target.riders, monitor)
    return None if target.value(found) >= cutoff else found


def _neighbourhood(current: IncrementalDesign, root: Relaxation, stations: int, rng: np.random.Generator) -> Indices:
    """It grows from one site by the strongest competitors, and jumps when none is left."""
    instance, overlap = current.instance, current.instance.overlap
    is_open = instance.slots(current.modules) > 0
    jump_weight = np.where(is_open, 1.0, 0.0) + root.opened + LEAST_JUMP_WEIGHT
    jump = JUMP * rng.random(instance.site_count) ** JUMP_POWER * jump_weight
    appeal = np.where(is_open, 1.0, LEAST_APPEAL + (1 - LEAST_APPEAL) * root.opened)
    appeal *= rng.uniform(LEAST_LUCK, 1, instance.site_count)
    appeal[~root.may_open] = 0

    pull = np.zeros(instance.site_count)  # each site's greatest overlap with a chosen one
    chosen = []
    open_count = 0
    while open_count < stations and appeal.any():
        site = int(((pull + jump) * appeal).argmax())
        chosen.append(site)
        appeal[site] = 0
        row = slice(overlap.indptr[site], overlap.indptr[site + 1])
        pull[overlap.indices[row]] = np.maximum(pull[overlap.indices[row]], overlap.data[row])
        if is_open[site]:
            open_count += 1
        if len(chosen) - open_count >= CLOSED_SITES_PER_STATION * stations:
            appeal[~is_open] = 0
    return np.array(chosen, dtype=np.intp)


def _force_change(relaxation: Relaxation, modules: Floats, rng: np.random.Generator) -> None:
    """Otherwise the relaxation would lead to much the same design each time."""
    built = np.flatnonzero(relaxation.undecided & (modules > 0))
    unbuilt = np.flatnonzero(relaxation.undecided & (modules == 0))
    kind = rng.random()
    if kind < CLOSE_ONE_BELOW and len(built):
        relaxation.close(int(rng.choice(built)))
    elif kind < OPEN_ONE_BELOW and len(unbuilt):
        relaxation.open(int(rng.choice(unbuilt)))
    elif kind < OPEN_NONE_BELOW:
        relaxation.close(unbuilt)
