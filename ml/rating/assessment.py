"""What given plans achieve over a surrogate's draws: values, loads, and the prices of full sites."""

import numpy as np

from ml.common.progress import still_working
from ml.rating.quick_plans import plan_values
from optim.common.wording import amount
from optim.siting.instance import Choice, Floats, Instance, Ratings
from optim.siting.valuation import Assessment, assess

# Prices are worked out for as many rival plans as hold about this many places.
PRICED_PLACES = 20_000


def assess_draws(instance: Instance, draws: list[Ratings], choice: Choice) -> list[Assessment]:
    """Assess a plan exactly in each draw."""
    assessments = []
    for draw in draws:
        still_working()
        assessments.append(assess(instance, draw, choice))
    return assessments


def estimate_value(instance: Instance, draws: list[Ratings], choice: Choice) -> float:
    """A plan's mean value over the draws."""
    if instance.has_capacity:
        return float(np.mean([assessment.value for assessment in assess_draws(instance, draws, choice)]))
    return float(np.mean([plan_values(instance, draw, choice[None]) for draw in draws]))


def capacity_prices(instance: Instance, draws: list[Ratings], plans: Choice) -> Floats:
    """The rating that one more use of a site's capacity would add, as plans × sites."""
    prices = np.zeros(plans.shape)
    if not instance.has_capacity:
        return prices
    priced = int(np.clip(PRICED_PLACES // max(instance.shape[0], 1), 1, len(plans)))
    for index in range(priced):
        still_working()
        prices[index] = assess(instance, draws[0], plans[index]).prices
    # In a large town the rivals differ in a small share of their sites, so the first one's prices serve the rest.
    mean_price = prices[0].sum() / max(np.count_nonzero(plans[0]), 1)
    prices[priced:] = np.where(plans[0] > 0, prices[0], mean_price)
    return prices


def share_turned_away(instance: Instance, draws: list[Ratings], choice: Choice, assessments: list[Assessment]) -> float:
    """Of the uses that the plan's sites suit, the share that finds them full."""
    if not instance.has_capacity:
        return 0.0
    wanted = sum(instance.demand @ (instance.trip_quality(draw, choice) > 0) for draw in draws)
    served = sum(instance.demand @ assessment.served for assessment in assessments)
    return max(float(1 - served / wanted), 0.0) if wanted else 0.0


def about_capacity(instance: Instance, turned_away: float) -> list[str]:
    """Say how many uses find their sites full. Which sites those are differs from draw to draw, so it counts none."""
    if not instance.has_capacity:
        return []
    return [
        f"Of the uses that the plan's sites suit, about {amount(round(100 * turned_away, 1))}% find them full. "
        "The value is an upper estimate, because it assumes that people spread ideally over the sites."
    ]
