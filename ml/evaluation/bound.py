"""A bound for a plan that was made from draws: no plan has a higher mean value over them."""

from typing import Any

import numpy as np

from ml.learning import LearnedRatings
from ml.plans import average_town
from optim.errors import InputError
from optim.siting.plan import Plan
from optim.siting.solve import Settings, solve_town

SECONDS = 30.0
# The solver sees each place once in every draw.
MOST_PLACES = 1_000_000


def bound_of(learned: object, plan: Plan, seconds: float = SECONDS) -> dict[str, Any]:
    if not isinstance(learned, LearnedRatings):
        raise InputError("A usage study's plan has no bound.")
    town, draws = learned.town, learned.draws or [learned.ratings]
    if town.shape[0] * len(draws) > MOST_PLACES:
        raise InputError(f"The study is too large for a bound: the limit is {MOST_PLACES // len(draws):,} places.")
    if not np.isclose(learned.estimate(town.choice(plan.sites, plan.sizes)), plan.objective or 0, rtol=1e-6):
        raise InputError("The round cannot be repeated exactly: its inputs or the version of COA have changed.")
    best = solve_town(*average_town(town, draws), Settings(seconds=seconds, seed=plan.seed))
    if best.bound is None:
        raise InputError(f"The solver proved no bound within {seconds:g} seconds.")
    return {"bound": best.bound}
