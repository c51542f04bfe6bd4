"""The maps to show each citizen next."""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from ml.usage.study import MapQuestion, ReportHistory, UsageStudy
from optim.siting.instance import Choice, Indices, Mask

MOST_PER_CITIZEN = 15
# So many of the best plans are shown as they are: by the surrogate, and by the reports.
BEST_SHOWN = 2
# Then good plans are varied, at most this often.
MOST_VARIATIONS = 60
DROP_CHANCE = 0.5
MOST_ADDED = 4


def choose_maps(
    study: UsageStudy, plans: list[Choice], count: int | None, rng: np.random.Generator
) -> list[MapQuestion]:
    """Choose every citizen's most useful map, then everyone's second, and so on. `plans` has the best first."""
    by_reports = sorted(plans, key=lambda plan: -reported_value(study, plan))
    best = [plan > 0 for plan in plans[:BEST_SHOWN] + by_reports[:BEST_SHOWN]]
    good = [plan > 0 for plan in plans]
    by_citizen = [
        [MapQuestion(citizen, shown) for shown in _maps_for(history, best, good, study.instance.excluded, rng)]
        for citizen, history in enumerate(study.histories)
    ]
    in_turn = [question for turn in zip_longest(*by_citizen) for question in turn if question is not None]
    return in_turn[:count]


def reported_value(study: UsageStudy, plan: Choice) -> float:
    """The value that reports vouch for. A citizen who has seen no map like the plan counts as 0."""
    instance = study.instance
    loads = np.zeros(len(plan))
    for history, weight in zip(study.histories, study.weights, strict=True):
        loads[history.relevant] += weight * history.uses[history.maps_like(plan > 0)].sum(axis=0)
    served = np.minimum(loads, instance.capacity_in(plan)).sum()
    return float(instance.prize * served - instance.charged(plan))


def _maps_for(
    history: ReportHistory, best: list[Mask], good: list[Mask], excluded: Mask, rng: np.random.Generator
) -> list[Mask]:
    def candidates() -> Iterator[Mask]:
        yield from best
        for _ in range(MOST_VARIATIONS):
            yield _varied(good[rng.integers(len(good))], history.relevant, rng) & ~excluded

    # The sites that are not yet relevant come first: no plan can count on one until it is.
    maps = [history.unseen] if history.unseen.any() else []
    if len(history.relevant) == 0:
        return maps
    tried = set()
    for shown in candidates():
        pattern = shown[history.relevant].tobytes()
        if pattern not in tried and not history.has_answered(shown):
            maps.append(shown)
        tried.add(pattern)
        if len(maps) == MOST_PER_CITIZEN:
            break
    return maps


def _varied(plan: Mask, relevant: Indices, rng: np.random.Generator) -> Mask:
    """Drop some of the citizen's sites from the plan, and add some of their others. It need not fit the budget."""
    shown = plan.copy()
    shown[relevant] &= rng.random(len(relevant)) >= DROP_CHANCE
    others = rng.permutation(relevant[~plan[relevant]])
    shown[others[: rng.integers(MOST_ADDED + 1)]] = True
    return shown
