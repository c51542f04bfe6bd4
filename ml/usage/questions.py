"""The maps to show each citizen next."""

from itertools import zip_longest

import numpy as np

from ml.usage.study import MapQuestion, ReportHistory, UsageStudy
from optim.siting.instance import Choice, Mask

MOST_PER_CITIZEN = 15
BEST_SHOWN = 2
DROP_CHANCE, MOST_ADDED = 0.5, 4
TRIES = 60


def choose_maps(
    study: UsageStudy, plans: list[Choice], count: int | None, rng: np.random.Generator
) -> list[MapQuestion]:
    """Every citizen's most useful map, then everyone's second, and so on. `plans` is sorted, best first."""
    by_reports = sorted(plans, key=lambda plan: -reported_value(study, plan))
    shown, good = [plan > 0 for plan in plans[:BEST_SHOWN] + by_reports[:BEST_SHOWN]], [plan > 0 for plan in plans]
    lists = [
        [MapQuestion(citizen, sites) for sites in _maps_for(history, shown, good, ~study.instance.excluded, rng)]
        for citizen, history in enumerate(study.histories)
    ]
    return [question for turn in zip_longest(*lists) for question in turn if question is not None][:count]


def reported_value(study: UsageStudy, plan: Choice) -> float:
    """The value that reports vouch for. A citizen who has seen no map like it counts as 0."""
    loads = np.zeros(len(plan))
    for history, weight in zip(study.histories, study.weights, strict=True):
        alike = (history.maps == (plan[history.relevant] > 0)).all(axis=1)
        loads[history.relevant] += weight * history.uses[alike].sum(axis=0)
    return float(
        study.instance.prize * np.minimum(loads, study.instance.capacity_in(plan)).sum() - study.instance.charged(plan)
    )


def _maps_for(
    history: ReportHistory, best: list[Mask], good: list[Mask], allowed: Mask, rng: np.random.Generator
) -> list[Mask]:
    # The sites that are not yet relevant come first: no plan can count on one until it is.
    maps, patterns = [history.unseen] if history.unseen.any() else [], set()
    for attempt in range(len(best) + TRIES):
        if len(maps) == MOST_PER_CITIZEN or len(history.relevant) == 0:
            break
        shown = best[attempt] if attempt < len(best) else _mutate(good[rng.integers(len(good))], history, rng) & allowed
        pattern = shown[history.relevant].tobytes()
        if pattern not in patterns and not history.has_answered(shown):
            maps.append(shown)
        patterns.add(pattern)
    return maps


def _mutate(plan: Mask, history: ReportHistory, rng: np.random.Generator) -> Mask:
    """Drop some of the citizen's sites from the plan, and add some of their others. It need not fit the budget."""
    shown, others = plan.copy(), history.relevant[~plan[history.relevant]]
    shown[history.relevant] &= rng.random(len(history.relevant)) >= DROP_CHANCE
    shown[rng.permutation(others)[: rng.integers(MOST_ADDED + 1)]] = True
    return shown
