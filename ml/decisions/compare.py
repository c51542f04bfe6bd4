"""Plans on other terms beside the round's own, so that a difference comes from the terms and not from the search."""

from collections.abc import Sequence

import numpy as np

from ml.decisions.basis import Basis, Change, Json
from ml.decisions.differences import differences
from optim.siting.plan import Plan
from optim.siting.town import Choice, Mask

# How much more than it gains on the round's own terms a swap may seem to gain, and still be unrelated to a change.
UNRELATED = 1e-4
MOST_SWAPS_UNDONE = 12


def search_under(basis: Basis, change: Change) -> Plan:
    """One part of a comparison. Parts do not depend on each other, so they can run on different machines."""
    changed = basis.under(change)
    if changed is basis:
        return Plan(sites=basis.town.ids(basis.plan))  # `compare` answers with the round's plan
    return changed.search()


def compare(
    basis: Basis, changes: Sequence[Change], found: Sequence[Plan] | None = None, control: Plan | None = None
) -> Json:
    """`found` holds `search_under` each change, and `control` is `basis.search()`. Both are made here if not given."""
    found = found or [search_under(basis, change) for change in changes]
    rival = basis.choice(control or basis.search())
    rival = basis.plan if rival is None else rival
    sides = [basis.under(change) for change in changes]
    searched = [
        _related_only(basis, side, choice, rival)
        for side, plan in zip(sides, found, strict=True)
        if side is not basis and (choice := side.choice(plan)) is not None
    ]
    # Every case may take any other's plan, so looser terms never come out worse than tighter ones.
    pool = [basis.plan, *searched]
    champion = max([basis.plan, *filter(basis.town.allows, [*searched, rival])], key=basis.value)
    rows = [_row(basis, side, _best(basis, side, pool), plan) for side, plan in zip(sides, found, strict=True)]
    slack = basis.value(champion) - basis.worth
    return {"current": differences(basis, basis.plan), "rows": rows, "slack": slack if slack > basis.rounding else 0.0}


def _best(basis: Basis, side: Basis, pool: list[Choice]) -> Choice | None:
    if side is basis:
        return basis.plan
    allowed = list(filter(side.town.allows, pool))
    if not allowed:
        return None
    best = max(allowed, key=side.value)
    if side.town.allows(basis.plan):
        open_before = basis.town.allows(best) and basis.value(best) > basis.worth
        if open_before or side.value(best) <= side.worth + side.rounding:
            return basis.plan
    return best


def _row(basis: Basis, side: Basis, choice: Choice | None, searched: Plan) -> Json:
    if choice is None:
        return {"found": False, "notes": searched.reasons or ["No plan was found that keeps to these terms."]}
    row = differences(side, choice)
    gain, notes = basis.value(choice) - basis.worth, []
    if gain > basis.rounding and basis.town.allows(choice):
        notes.append(
            f"This plan also keeps to the round's own terms, and is worth {basis.words.worth(gain, basis.worth)} more "
            "than the round's. The round's search had stopped short of it, so read this as a change that costs nothing."
        )
    if _overrides_spacing(basis, side):
        notes.append("A site that is forced in stands closer to another fixed site than the minimum spacing allows.")
    return row | {"value_as_round": basis.value(choice), "notes": notes}


def _overrides_spacing(basis: Basis, side: Basis) -> bool:
    pairs = side.town.too_close
    return bool((side.town.fixed[pairs].all(axis=1) & ~basis.town.fixed[pairs].all(axis=1)).any())


def _related_only(basis: Basis, side: Basis, choice: Choice, rival: Choice) -> Choice:
    """Undo the moves that would gain as much with no change of terms: the round's search merely missed them."""
    for sites in [(rival != basis.plan) & (choice == rival), *_swaps(basis, choice)]:
        alone, undone = np.where(sites, choice, basis.plan), np.where(sites, basis.plan, choice)
        if (undone == choice).all() or not (basis.town.allows(alone) and side.town.allows(undone)):
            continue
        gain_anyway = basis.value(alone) - basis.worth
        margin = UNRELATED * abs(basis.worth) if gain_anyway > basis.rounding else basis.rounding
        if gain_anyway >= -basis.rounding and side.value(choice) - side.value(undone) <= gain_anyway + margin:
            choice = undone
    return choice


def _swaps(basis: Basis, choice: Choice) -> list[Mask]:
    """Each added site with the nearest dropped one, the closest pairs first."""
    added, dropped = (
        np.flatnonzero((new > 0) & (old == 0)) for new, old in ((choice, basis.plan), (basis.plan, choice))
    )
    if not len(added) or not len(dropped):
        return []
    positions = basis.town.positions
    apart = np.linalg.norm(positions[added, None] - positions[dropped], axis=2)
    closest = apart.min(axis=1).argsort()[:MOST_SWAPS_UNDONE]
    return [np.isin(np.arange(len(choice)), [added[row], dropped[apart[row].argmin()]]) for row in closest]
