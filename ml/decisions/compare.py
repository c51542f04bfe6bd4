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
    """Search for the best plan on other terms. Such searches are independent, so they can run on different machines."""
    changed = scenario.under(change)
    if changed is scenario:
        return Plan(sites=scenario.instance.ids(scenario.plan))  # `compare` answers with the round's plan
    return changed.search()


def compare(
    scenario: Scenario, changes: Sequence[Change], found: Sequence[Plan] | None = None, control: Plan | None = None
) -> Json:
    """Set the best plan under each change beside the round's own.

    `found` holds `search_under` each change, and `control` is `scenario.search()`. Both default to that.
    """
    found = found or [search_under(scenario, change) for change in changes]
    control_choice = scenario.choice(control or scenario.search())
    if control_choice is None:
        control_choice = scenario.plan
    variants = [scenario.under(change) for change in changes]

    # Every variant may take any other's plan, so looser terms never come out worse than tighter ones.
    pool = [scenario.plan]
    for variant, plan in zip(variants, found, strict=True):
        choice = variant.choice(plan)
        if variant is not scenario and choice is not None:
            pool.append(_related_only(scenario, variant, choice, control_choice))
    rows = [
        _row(scenario, variant, _best(scenario, variant, pool), plan)
        for variant, plan in zip(variants, found, strict=True)
    ]
    allowed_before = filter(scenario.instance.allows, [*pool, control_choice])
    slack = max(map(scenario.gain, allowed_before), default=0.0)
    return {
        "current": differences(scenario, scenario.plan),
        "rows": rows,
        "slack": slack if slack > scenario.tolerance else 0.0,
    }


def _best(scenario: Scenario, variant: Scenario, pool: list[Choice]) -> Choice | None:
    if variant is scenario:
        return scenario.plan
    allowed = list(filter(variant.instance.allows, pool))
    if not allowed:
        return None
    best = max(allowed, key=variant.value)
    if variant.instance.allows(scenario.plan):
        missed_by_round = scenario.instance.allows(best) and scenario.gain(best) > 0
        if missed_by_round or variant.value(best) <= variant.plan_value + variant.tolerance:
            return scenario.plan
    return best


def _row(scenario: Scenario, variant: Scenario, choice: Choice | None, searched: Plan) -> Json:
    if choice is None:
        return {"found": False, "notes": searched.reasons or ["No plan was found that keeps to these terms."]}
    notes = []
    gain = scenario.gain(choice)
    if gain > scenario.tolerance and scenario.instance.allows(choice):
        more = scenario.words.worth(gain, scenario.plan_value)
        notes.append(
            f"This plan also keeps to the round's own terms, and is worth {more} more than the round's. "
            "The round's search had stopped short of it, so read this as a change that costs nothing."
        )
    if _overrides_spacing(scenario, variant):
        notes.append("A site that is forced in stands closer to another fixed site than the minimum spacing allows.")
    return differences(variant, choice) | {"value_as_round": scenario.value(choice), "notes": notes}


def _overrides_spacing(scenario: Scenario, variant: Scenario) -> bool:
    pairs = variant.instance.too_close
    both_fixed_now = variant.instance.fixed[pairs].all(axis=1)
    both_fixed_before = scenario.instance.fixed[pairs].all(axis=1)
    return bool((both_fixed_now & ~both_fixed_before).any())


def _related_only(scenario: Scenario, variant: Scenario, choice: Choice, control: Choice) -> Choice:
    """Undo the moves that would gain as much with no change of terms: the round's search merely missed them."""
    as_in_control = (control != scenario.plan) & (choice == control)
    for moved in [as_in_control, *_swaps(scenario, choice)]:
        move_alone = np.where(moved, choice, scenario.plan)
        move_undone = np.where(moved, scenario.plan, choice)
        if (move_undone == choice).all():
            continue
        if not (scenario.instance.allows(move_alone) and variant.instance.allows(move_undone)):
            continue
        gain_anyway = scenario.gain(move_alone)
        if gain_anyway < -scenario.tolerance:
            continue
        margin = UNRELATED * abs(scenario.plan_value) if gain_anyway > scenario.tolerance else scenario.tolerance
        if variant.value(choice) - variant.value(move_undone) <= gain_anyway + margin:
            choice = move_undone
    return choice


def _swaps(scenario: Scenario, choice: Choice) -> list[Mask]:
    """Each added site with the nearest dropped one, the closest pairs first."""
    added = np.flatnonzero((choice > 0) & (scenario.plan == 0))
    dropped = np.flatnonzero((choice == 0) & (scenario.plan > 0))
    if not len(added) or not len(dropped):
        return []
    positions = scenario.instance.positions
    apart = np.linalg.norm(positions[added, None] - positions[dropped], axis=2)
    closest = apart.min(axis=1).argsort()[:MOST_SWAPS_UNDONE]
    return [np.isin(np.arange(len(choice)), [added[row], dropped[apart[row].argmin()]]) for row in closest]
