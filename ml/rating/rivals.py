"""The best plan for each of some draws. Sites on which these rivals disagree are in doubt."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ml.rating.quick_plans import LIGHT, improved_plan, plan_values
from optim.siting.instance import Choice, Floats, Instance, Ratings

Plans = NDArray[np.int8]  # plans × sites

# One draw in so many gets a second plan at slightly other costs, so that sites which only just lose are in doubt too.
DRAWS_PER_NEAR_MISS = 4
COST_JITTER = 0.15


@dataclass(frozen=True, eq=False)
class Rivals:
    winners: Plans  # by draw
    winning_values: Floats
    near_misses: Plans
    leader: Choice  # of all that were found, the best on average

    @classmethod
    def of(cls, instance: Instance, draws: list[Ratings], first: Choice, rng: np.random.Generator) -> Self:
        """Search each draw, beginning with the allowed plan `first`."""
        if instance.has_capacity:
            # Valuing every plan in every draw would cost more than the searches.
            winners = stacked([improved_plan(instance, draw, first, rng, LIGHT) for draw in draws])
            own = [plan_values(instance, draw, plan[None]) for draw, plan in zip(draws, winners, strict=True)]
            return cls(winners, np.concatenate(own), _near_misses(instance, draws, winners, rng), first)

        found = [first]
        for draw in draws:
            # Each search starts from the plan that suits its draw best so far, so that their efforts add up.
            start = found[plan_values(instance, draw, stacked(found)).argmax()]
            found.append(improved_plan(instance, draw, start, rng, LIGHT))
        plans = stacked(found)
        values = values_of(instance, draws, plans)
        winners = plans[values.argmax(axis=1)]
        leader = plans[values.mean(axis=0).argmax()]
        return cls(winners, values.max(axis=1), _near_misses(instance, draws, winners, rng), leader)

    @property
    def plans(self) -> Plans:
        return np.vstack([self.winners, self.near_misses])


def values_of(instance: Instance, draws: list[Ratings], plans: Plans) -> Floats:
    """Draws × plans."""
    return np.array([plan_values(instance, draw, plans) for draw in draws])


def stacked(plans: list[Choice]) -> Plans:
    return np.array(plans, dtype=np.int8)


def _near_misses(instance: Instance, draws: list[Ratings], winners: Plans, rng: np.random.Generator) -> Plans:
    near_misses = []
    for number in range(0, len(draws), DRAWS_PER_NEAR_MISS):
        jitter = rng.lognormal(0, COST_JITTER, len(instance.site_ids))
        repriced = instance.repriced(np.where(instance.fixed, 1, jitter))
        near_misses.append(improved_plan(repriced, draws[number], winners[number], rng, LIGHT))
    return stacked(near_misses)
