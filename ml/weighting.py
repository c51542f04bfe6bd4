"""The plan as answered beside the plan weighted to the population."""

from typing import Any

from ml.learning import Learned
from optim.errors import quoted
from optim.siting.plan import Plan
from optim.wording import amount, counted, listed

# A smaller gain than this share is rounding, and no reason to show two plans.
SAME_VALUE = 1e-9


def both_plans(learned: Learned, plan: Plan, seed: int) -> dict[str, Any]:
    """`plan` is the recommended one. The other is sought from it, so that they differ only where that gains."""
    population, other, town = learned.study.population, learned.reweighted(), learned.town
    assert population is not None
    own, opposite = population.measure, population.switched().measure
    choice = town.choice(plan.sites, plan.sizes)

    def row(shown: Plan, values: tuple[float | None, float | None]) -> dict[str, Any]:
        return {"sites": shown.sites, "sizes": shown.sizes, f"value_{own}": values[0], f"value_{opposite}": values[1]}

    crossed = other.estimate(choice)
    plans = dict.fromkeys((own, opposite), row(plan, (plan.objective, crossed)))
    if (population.weights != 1).any():
        rival = other.replan(other.town, choice, seed)
        if rival.objective is not None and rival.objective - crossed > SAME_VALUE * abs(crossed):
            plans[opposite] = row(rival, (learned.estimate(town.choice(rival.sites, rival.sizes)), rival.objective))
    return {
        "recommended": own,
        "citizens": len(population.district_of),
        "effective_sample_size": population.effective_sample_size,
        "max_weight": population.max_weight,
        "capped": population.capped,
        "plans": plans,
    }


def about_weighting(weighting: dict[str, Any]) -> list[str]:
    if not weighting:
        return []
    answered, weighted = (set(weighting["plans"][measure]["sites"]) for measure in ("answered", "weighted"))
    differences = len(answered ^ weighted)
    outcome = f"differs in {counted(differences, 'site')}" if differences else "has the same sites"
    if weighting["recommended"] == "answered":
        return [f"Every citizen counts alike. The plan weighted to the districts' populations {outcome}."]
    reasons = [f"Citizens are weighted to their districts' populations. The plan as answered {outcome}."]
    if capped := weighting["capped"]:
        reasons.append(
            f"No citizen counts more than {amount(weighting['max_weight'])} times, which leaves "
            f"{listed([quoted(name) for name in capped])} with less than a full share."
        )
    return reasons
