"""A bound for a plan that was made from draws: no plan has a higher mean value over them."""

from typing import Any

import numpy as np

from ml.common.learned import Learned
from ml.common.plans import choice_of
from ml.rating.learning import LearnedRatings
from ml.rating.quick_plans import sample_average
from optim.errors import InputError
from optim.siting.plan import Plan
from optim.siting.solve import Settings, solve_instance

SECONDS = 60.0
MOST_PLACES = 20_000
PLACES_AT_ONCE = 3000  # a place counts once for each draw


def bound_of(learned: Learned, plan: Plan, seconds: float = SECONDS) -> dict[str, Any]:
    """Prove a bound on the estimate of a round's plan. Raises `InputError` where that cannot be done."""
    if not isinstance(learned, LearnedRatings):
        raise InputError("A usage study's plan has no bound.")
    instance, draws = learned.instance, learned.guesses
    if instance.shape[0] > MOST_PLACES:
        raise InputError(f"The study is too large for a bound: the limit is {MOST_PLACES:,} places.")
    choice = choice_of(instance, plan)
    if not np.isclose(learned.estimate(choice), plan.objective or 0, rtol=1e-6):
        raise InputError("The round cannot be repeated exactly: its inputs or the version of COA have changed.")
    # Letting each group of draws have its own best plan can only raise the mean, and keeps the models small.
    size = max(1, PLACES_AT_ONCE // max(1, instance.shape[0]))
    total = 0.0
    cut_short = False
    for first in range(0, len(draws), size):
        group = draws[first : first + size]
        share = len(group) / len(draws)
        joint, ratings = sample_average(instance, group)
        best = solve_instance(joint, ratings, Settings(seconds=share * seconds, seed=plan.seed), choice)
        if best.bound is None:
            raise InputError(f"The solver proved no bound within {seconds:g} seconds.")
        total += share * best.bound
        cut_short = cut_short or best.status != "optimal"
    return {"bound": total, "cut_short": cut_short}
