"""What given plans achieve over a surrogate's draws: values, loads, and the prices of full sites."""

import numpy as np

from ml.common.progress import still_working
from ml.rating.quick_plans import plan_values
from optim.common.wording import amount
from optim.siting.instance import Choice, Floats, Instance, Ratings
from optim.siting.valuation import Assessment, assess

# Loads, and with capacities the value too, are means over the first draws, as many as hold about this many places.
ASSESSED_PLACES = 100_000
FEWEST_ASSESSED, MOST_ASSESSED = 3, 8


def assess_draws(instance: Instance, draws: list[Ratings], choice: Choice) -> list[Assessment]:
    """Assess a plan exactly, in the first few draws."""
    count = int(np.clip(ASSESSED_PLACES // instance.shape[0], FEWEST_ASSESSED, MOST_ASSESSED))
    assessments = []
    for draw in draws[:count]:
        still_working()
        assessments.append(assess(instance, draw, choice))
    return assessments


def values_in_draws(
    instance: Instance, draws: list[Ratings], choice: Choice, assessments: list[Assessment] | None = None
) -> Floats:
    """Value a plan in each draw, or with capacities in each assessed one. Their mean is a round's estimate."""
    if instance.has_capacity:
        return np.array([assessment.value for assessment in assessments or assess_draws(instance, draws, choice)])
    return np.concatenate([plan_values(instance, draw, choice[None]) for draw in draws])


def capacity_prices(instance: Instance, draws: list[Ratings], plans: Choice) -> Floats:
    """The rating that one more use of a site's capacity would add, as plans × sites."""
    prices = np.zeros(plans.shape)
    if not instance.has_capacity:
        return prices
    priced = int(np.clip(ASSESSED_PLACES // instance.shape[0], 1, len(plans)))
    for index in range(priced):
        still_working()
        prices[index] = assess(instance, draws[0], plans[index]).prices
    # In a large town the rivals differ in a small share of their sites, so the first one's prices serve the rest.
    mean_price = prices[0].sum() / max(np.count_nonzero(plans[0]), 1)
    prices[priced:] = np.where(plans[0] > 0, prices[0], mean_price)
    return prices


def about_capacity(
    instance: Instance, draws: list[Ratings], choice: Choice, assessments: list[Assessment]
) -> list[str]:
    """Say how many uses find their sites full. Which sites those are differs from draw to draw, so it counts none."""
    if not instance.has_capacity:
        return []
    wanted = sum(instance.demand @ (instance.trip_quality(draw, choice) > 0) for draw in draws[: len(assessments)])
    served = sum(instance.demand @ assessment.served for assessment in assessments)
    turned_away = max(round(float(1 - served / wanted), 3), 0.0) if wanted else 0.0
    return [
        f"Of the uses that the plan's sites suit, about {amount(100 * turned_away)}% find them full. "
        "The value is an upper estimate, because it assumes that people spread ideally over the sites."
    ]
