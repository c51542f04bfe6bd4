"""Plans on other terms beside the round's own, so that a difference comes from the terms and not from the search."""

from collections.abc import Sequence

import numpy as np

from ml.decisions.differences import differences
from ml.decisions.scenario import Change, Json, Scenario
from optim.siting.instance import Choice, Mask
from optim.siting.plan import Plan

# How much more than it gains on the round's own terms a swap may seem to gain, and still be unrelated to a change.
UNRELATED = 1e-4
MOST_SWAPS_UNDONE = 12


def search_under(scenario: Scenario, change: Change) -> Plan:
    """One part of a comparison. Parts do not depend on each other, so they can run on different machines."""
    changed = scenario.under(change)
    if changed is scenario:
        return Plan(sites=scenario.instance.ids(scenario.plan))  # `compare` answers with the round's plan
    return changed.search()


def compare(
    scenario: Scenario, changes: Sequence[Change], found: Sequence[Plan] | None = None, control: Plan | None = None
) -> Json:
    """`found` holds `search_under` each change, and `control` is `scenario.search()`. Both default to that."""
    found = found or [search_under(scenario, change) for change in changes]
    rival = scenario.choice(control or scenario.search())
    rival = scenario.plan if rival is None else rival
    sides = [scenario.under(change) for change in changes]
    searched = [
        _related_only(scenario, side, choice, rival)
        for side, plan in zip(sides, found, strict=True)
        if side is not scenario and (choice := side.choice(plan)) is not None
    ]
    # Every case may take any other's plan, so looser terms never come out worse than tighter ones.
    pool = [scenario.plan, *searched]
    champion = max([scenario.plan, *filter(scenario.instance.allows, [*searched, rival])], key=scenario.value)
    rows = [_row(scenario, side, _best(scenario, side, pool), plan) for side, plan in zip(sides, found, strict=True)]
    slack = scenario.value(champion) - scenario.plan_value
    return {
        "current": differences(scenario, scenario.plan),
        "rows": rows,
        "slack": slack if slack > scenario.tolerance else 0.0,
    }


def _best(scenario: Scenario, side: Scenario, pool: list[Choice]) -> Choice | None:
    if side is scenario:
        return scenario.plan
    allowed = list(filter(side.instance.allows, pool))
    if not allowed:
        return None
    best = max(allowed, key=side.value)
    if side.instance.allows(scenario.plan):
        open_before = scenario.instance.allows(best) and scenario.value(best) > scenario.plan_value
        if open_before or side.value(best) <= side.plan_value + side.tolerance:
            return scenario.plan
    return best


def _row(scenario: Scenario, side: Scenario, choice: Choice | None, searched: Plan) -> Json:
    if choice is None:
        return {"found": False, "notes": searched.reasons or ["No plan was found that keeps to these terms."]}
    row = differences(side, choice)
    gain, notes = scenario.value(choice) - scenario.plan_value, []
    if gain > scenario.tolerance and scenario.instance.allows(choice):
        notes.append(
            f"This plan also keeps to the round's own terms, "
            f"and is worth {scenario.words.worth(gain, scenario.plan_value)} more "
            "than the round's. The round's search had stopped short of it, so read this as a change that costs nothing."
        )
    if _overrides_spacing(scenario, side):
        notes.append("A site that is forced in stands closer to another fixed site than the minimum spacing allows.")
    return row | {"value_as_round": scenario.value(choice), "notes": notes}


def _overrides_spacing(scenario: Scenario, side: Scenario) -> bool:
    pairs = side.instance.too_close
    return bool((side.instance.fixed[pairs].all(axis=1) & ~scenario.instance.fixed[pairs].all(axis=1)).any())


def _related_only(scenario: Scenario, side: Scenario, choice: Choice, rival: Choice) -> Choice:
    """Undo the moves that would gain as much with no change of terms: the round's search merely missed them."""
    for sites in [(rival != scenario.plan) & (choice == rival), *_swaps(scenario, choice)]:
        alone, undone = np.where(sites, choice, scenario.plan), np.where(sites, scenario.plan, choice)
        if (undone == choice).all() or not (scenario.instance.allows(alone) and side.instance.allows(undone)):
            continue
        gain_anyway = scenario.value(alone) - scenario.plan_value
        margin = UNRELATED * abs(scenario.plan_value) if gain_anyway > scenario.tolerance else scenario.tolerance
        if gain_anyway >= -scenario.tolerance and side.value(choice) - side.value(undone) <= gain_anyway + margin:
            choice = undone
    return choice


def _swaps(scenario: Scenario, choice: Choice) -> list[Mask]:
    """Each added site with the nearest dropped one, the closest pairs first."""
    added, dropped = (
        np.flatnonzero((new > 0) & (old == 0)) for new, old in ((choice, scenario.plan), (scenario.plan, choice))
    )
    if not len(added) or not len(dropped):
        return []
    positions = scenario.instance.positions
    apart = np.linalg.norm(positions[added, None] - positions[dropped], axis=2)
    closest = apart.min(axis=1).argsort()[:MOST_SWAPS_UNDONE]
    return [np.isin(np.arange(len(choice)), [added[row], dropped[apart[row].argmin()]]) for row in closest]
