"""The plan as answered beside the plan weighted to the population."""

from typing import Any

from ml.common.progress import report_progress
from ml.rating.learning import Learned
from optim.common.wording import amount, counted, listed
from optim.errors import quoted
from optim.siting.instance import Choice
from optim.siting.plan import Plan
from optim.siting.valuation import make_plan

# A smaller gain than this share is rounding, and no reason to show two plans.
SAME_VALUE = 1e-9


def other_plan(learned: Learned, plan: Plan, seed: int) -> tuple[Choice, bool]:
    """The plan for the measure that is not recommended, and whether it beats `plan` by the recommended one too.

    It is sought from `plan`, so that they differ only where that gains.
    """
    population, instance = learned.study.population, learned.instance
    choice = instance.choice(plan.sites, plan.sizes)
    if population is None or plan.objective is None or (population.weights == 1).all():
        return choice, False
    report_progress(0.7, "Comparing the plans as answered and as weighted")
    other = learned.reweighted()
    rival, crossed = other.replan(other.instance, choice, seed), other.estimate(choice)
    if rival.objective is None or rival.objective - crossed <= SAME_VALUE * abs(crossed):
        return choice, False
    found = instance.choice(rival.sites, rival.sizes)
    return found, learned.estimate(found) > plan.objective


def both_plans(learned: Learned, plan: Plan, other: Choice) -> dict[str, Any]:
    population, instance, reweighted = learned.study.population, learned.instance, learned.reweighted()
    assert population is not None
    own, opposite = population.measure, population.switched().measure

    def row(choice: Choice, value: float | None) -> dict[str, Any]:
        sites = make_plan(instance, choice).model_dump(include={"sites", "sizes"})
        return sites | {f"value_{own}": value, f"value_{opposite}": reweighted.estimate(choice)}

    choice = instance.choice(plan.sites, plan.sizes)
    plans = {own: row(choice, plan.objective)}
    plans[opposite] = plans[own] if (other == choice).all() else row(other, learned.estimate(other))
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
