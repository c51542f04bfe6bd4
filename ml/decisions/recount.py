"""The plan when other citizens count. Their answers also shape the guesses about others, so this learns anew."""

from ml.common.plans import TINY
from ml.decisions.differences import differences
from ml.decisions.scenario import VALUE_TOLERANCE, Json, Scenario
from ml.rating.steadiness import CLEAR_GAIN


def replanned(scenario: Scenario) -> Json:
    """Set the round's plan beside the best one that a search finds, once `scenario` has learned anew."""
    found = scenario.choice(scenario.search())
    best = scenario.plan if found is None else found
    gain = scenario.gain(best) / max(abs(scenario.plan_value), abs(scenario.value(best)), TINY)
    return {"kept": differences(scenario, scenario.plan), "best": differences(scenario, best), "gain": gain}


def effect(scenario: Scenario, changed: Json, control: Json) -> Json:
    """Say what counting other citizens does to the plan.

    `changed` is `replanned` with those citizens, and `control` with the round's own under another seed.
    Learning again moves a plan a little by itself. The plan changes only for a greater gain than that.
    """
    needed = max(control["gain"], 0) + (CLEAR_GAIN if len(scenario.guesses) > 1 else VALUE_TOLERANCE)
    clear = changed["gain"] > needed
    row = changed["best"] if clear else changed["kept"]
    notes = []
    if not clear and changed["best"]["changes"]:
        notes.append(
            f"Another plan would gain {changed['gain']:.1%}. Up to {needed:.1%} can come from the luck of learning "
            "again, so the current plan stays."
        )
    return {"current": differences(scenario, scenario.plan), "rows": [row | {"notes": notes}], "slack": 0.0}
