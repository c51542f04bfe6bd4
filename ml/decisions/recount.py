"""The plan when other citizens count. Their answers also shape the guesses about others, so this learns anew."""

from ml.decisions.basis import ROUNDING, Basis, Json
from ml.decisions.differences import differences
from ml.outlook import CLEAR_GAIN


def replanned(basis: Basis) -> Json:
    """`basis` has the round's plan, and what was learned anew: the plan as it stands, and the best one found."""
    found = basis.choice(basis.search())
    best = basis.plan if found is None else found
    gain = (basis.value(best) - basis.worth) / max(abs(basis.worth), abs(basis.value(best)), 1e-300)
    return {"kept": differences(basis, basis.plan), "best": differences(basis, best), "gain": gain}


def effect(basis: Basis, changed: Json, control: Json) -> Json:
    """Both are `replanned`: with the other citizens, and with the round's own under another seed.

    Learning again moves a plan a little by itself. The plan changes only for a greater gain than that.
    """
    needed = max(control["gain"], 0) + (CLEAR_GAIN if len(basis.guesses) > 1 else ROUNDING)
    clear = changed["gain"] > needed
    row, notes = changed["best" if clear else "kept"], []
    if not clear and changed["best"]["changes"]:
        notes.append(
            f"Another plan would gain {changed['gain']:.1%}. Up to {needed:.1%} can come from the luck of learning "
            "again, so the current plan stays."
        )
    return {"current": differences(basis, basis.plan), "rows": [row | {"notes": notes}], "slack": 0.0}
