"""Running one of our own methods."""

from optim.common.monitor import Monitor
from optim.siting.default.capacitated.solve import solve_capacitated
from optim.siting.default.uncapacitated.solve import our_method, solve_uncapacitated
from optim.siting.instance import Choice, Instance, Ratings
from optim.siting.outcome import Outcome
from optim.siting.settings import Settings
from optim.siting.valuation import Assessment, assess


def solve_default(
    instance: Instance, ratings: Ratings, settings: Settings, start: Choice | None, monitor: Monitor
) -> tuple[Outcome, Assessment]:
    """Find a plan by `default`, or by one of its halves, `lns` and `milp`, and value it."""
    if instance.has_capacity:
        return solve_capacitated(instance, ratings, settings, start, monitor)
    outcome = solve_uncapacitated(instance, ratings, settings, start, monitor, our_method)
    return outcome, assess(instance, ratings, outcome.plan)
