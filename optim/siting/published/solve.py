"""Running a published method. None knows capacities, so each chooses sites as if none could fill."""

from optim.common.monitor import Monitor
from optim.siting.default.capacitated.presolve import Presolved as PresolvedWithCapacity
from optim.siting.default.capacitated.solve import finish, solve_ignoring_capacity
from optim.siting.default.uncapacitated.presolve import Presolved
from optim.siting.default.uncapacitated.solve import solve_uncapacitated
from optim.siting.instance import Choice, Instance, Mask, Ratings
from optim.siting.outcome import Outcome
from optim.siting.published.assignment_model import solve_assignment
from optim.siting.published.lns import published_search
from optim.siting.settings import Settings
from optim.siting.valuation import Assessment, assess, never_fills


def solve_published(
    instance: Instance, ratings: Ratings, settings: Settings, start: Choice | None, monitor: Monitor
) -> tuple[Outcome, Assessment]:
    """Find a plan by a baseline, and value it with any capacities."""
    if not instance.has_capacity:
        outcome = solve_uncapacitated(instance, ratings, settings, start, monitor, _published_method)
        return outcome, assess(instance, ratings, outcome.plan)
    outcome = solve_ignoring_capacity(instance, ratings, settings, start, monitor, _published_method, time_share=1.0)
    if outcome.stopped == "proved" and never_fills(instance, ratings, outcome.plan):
        return outcome, assess(instance, ratings, outcome.plan)
    return finish(PresolvedWithCapacity.of(instance, ratings), outcome.unproved(), monitor)


def _published_method(
    presolved: Presolved, ratings: Ratings, settings: Settings, start: Mask | None, monitor: Monitor
) -> Outcome:
    if settings.method == "assignment":
        return solve_assignment(presolved.instance, ratings, monitor, seed=settings.seed, threads=settings.threads)
    return published_search(presolved, monitor, seed=settings.seed, start=start)
