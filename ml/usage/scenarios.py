"""The maps to show each citizen next."""

from itertools import zip_longest

import numpy as np

from ml.usage.study import MapAsk, Record, UsageStudy
from optim.siting.instance import Choice, Mask

MOST_PER_CITIZEN = 15
BEST_SHOWN = 2
DROP_CHANCE, MOST_ADDED = 0.5, 4
TRIES = 60


def choose_maps(study: UsageStudy, plans: list[Choice], count: int | None, rng: np.random.Generator) -> list[MapAsk]:
    """Every citizen's most useful map, then everyone's second, and so on. `plans` is sorted, best first."""
    by_reports = sorted(plans, key=lambda plan: -reported_value(study, plan))
    shown, good = [plan > 0 for plan in plans[:BEST_SHOWN] + by_reports[:BEST_SHOWN]], [plan > 0 for plan in plans]
    lists = [
        [MapAsk(citizen, sites) for sites in _maps_for(record, shown, good, ~study.instance.excluded, rng)]
        for citizen, record in enumerate(study.records)
    ]
    return [ask for turn in zip_longest(*lists) for ask in turn if ask is not None][:count]


def reported_value(study: UsageStudy, plan: Choice) -> float:
    """The value that reports vouch for. A citizen who has seen no map like it counts as 0."""
    loads = np.zeros(len(plan))
    for record, weight in zip(study.records, study.weights, strict=True):
        alike = (record.maps == (plan[record.relevant] > 0)).all(axis=1)
        loads[record.relevant] += weight * record.uses[alike].sum(axis=0)
    return float(
        study.instance.prize * np.minimum(loads, study.instance.capacity_in(plan)).sum() - study.instance.charged(plan)
    )


def _maps_for(
    record: Record, best: list[Mask], good: list[Mask], allowed: Mask, rng: np.random.Generator
) -> list[Mask]:
    # The sites that are not yet relevant come first: no plan can count on one until it is.
    maps, patterns = [record.unseen] if record.unseen.any() else [], set()
    for attempt in range(len(best) + TRIES):
        if len(maps) == MOST_PER_CITIZEN or len(record.relevant) == 0:
            break
        shown = best[attempt] if attempt < len(best) else _mutate(good[rng.integers(len(good))], record, rng) & allowed
        pattern = shown[record.relevant].tobytes()
        if pattern not in patterns and not record.has_answered(shown):
            maps.append(shown)
        patterns.add(pattern)
    return maps


def _mutate(plan: Mask, record: Record, rng: np.random.Generator) -> Mask:
    """Drop some of the citizen's sites from the plan, and add some of their others. It need not fit the budget."""
    shown, others = plan.copy(), record.relevant[~plan[record.relevant]]
    shown[record.relevant] &= rng.random(len(record.relevant)) >= DROP_CHANCE
    shown[rng.permutation(others)[: rng.integers(MOST_ADDED + 1)]] = True
    return shown
