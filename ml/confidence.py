"""How firmly each site stands in the plan."""

from dataclasses import replace

import numpy as np

from optim.siting.core import reduce
from optim.siting.lns.search import search
from optim.siting.town import Floats, Mask, Ratings, Town
from optim.watch import Watch

DRAWS = 12


def quick_plan(town: Town, ratings: Ratings, start: Mask, seed: int) -> Mask:
    """A good plan from a fixed number of moves, so that a seed repeats it on any machine."""
    core = reduce(town, ratings)
    if len(core.sites) == 0:
        return town.fixed
    return core.in_town(search(core, Watch(), seed=seed, start=start[core.sites], most_coolings=2).chosen)


def resampled_confidence(town: Town, ratings: Ratings, plan: Mask, unsure: Mask, rng: np.random.Generator) -> Floats:
    """The share of plans that hold each site, when trips with an `unsure` place get random weights."""
    shaky = town.trip_places @ unsure > 0
    if not shaky.any():
        return plan.astype(np.float64)
    plans = []
    for _ in range(DRAWS):
        demand = town.demand * np.where(shaky, rng.exponential(size=len(shaky)), 1.0)
        plans.append(quick_plan(replace(town, demand=demand), ratings, plan, int(rng.integers(2**31))))
    return np.mean(plans, axis=0)
