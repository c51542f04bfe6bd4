"""The plain sentences that go with a plan."""

import numpy as np

from optim.common.result import StopReason
from optim.common.wording import amount
from optim.siting.instance import Choice, Instance, Mask, Ratings
from optim.siting.problem import SitingDocument
from optim.siting.valuation import FULL, Assessment, never_fills

# More unspent than this share of the budget needs explaining.
MUCH_LEFT = 0.1

STOPPED = {
    "close enough": "The search stopped once it was close enough to its bound",
    "time limit": "The search stopped at its time limit",
    "node limit": "The search stopped short of a full proof",
    "no more gains": "The search stopped when it found no more gains",
    "solver failed": "The exact solver failed, perhaps for lack of memory",
    "interrupted": "The search was interrupted",
}
IGNORED_CAPACITY = (
    "This published method chose the sites as if none could fill. The default method takes capacity into account."
)


def about_search(instance: Instance, stopped: StopReason, objective: float, bound: float | None) -> str:
    """Why the search stopped, and what it proved."""
    if stopped == "proved":
        return "No plan within the budget is better on these ratings."
    if bound is None:
        return f"{STOPPED[stopped]}. This method proves no bound."
    most = instance.money(bound - objective) if instance.goal == "profit" else amount(bound - objective)
    return f"{STOPPED[stopped]}. No plan is better on these ratings by more than {most}."


def about_plan(instance: Instance, ratings: Ratings, choice: Choice, assessment: Assessment) -> list[str]:
    """What there is to say of a plan, however it was found."""
    return [*about_capacity(instance, ratings, choice, assessment), *about_unspent(instance, ratings, choice)]


def about_capacity(instance: Instance, ratings: Ratings, choice: Choice, assessment: Assessment) -> list[str]:
    """How many sites are full, and how many uses they turn away."""
    if not instance.has_capacity:
        return []
    chosen = choice > 0
    wanted = float(instance.demand @ (instance.trip_quality(ratings, choice) > 0))
    full = int((chosen & (assessment.loads >= instance.capacity_in(choice) * FULL)).sum())
    turned_away = max(round(1 - float(instance.demand @ assessment.served) / wanted, 3), 0.0) if wanted else 0.0
    return [
        f"Full sites: {full:,} of {int(chosen.sum()):,}. Of the uses that the plan's sites suit, "
        f"{amount(100 * turned_away)}% are turned away. The value is an upper estimate, because it assumes that "
        "people spread ideally over the sites."
    ]


def about_unspent(instance: Instance, ratings: Ratings, choice: Choice) -> list[str]:
    """Why much of the budget is left, if it is."""
    chosen = choice > 0
    spent, running = instance.spent(choice)
    left = instance.budget - spent
    if left <= MUCH_LEFT * instance.budget:
        return []
    groups = instance.groups
    others = ~chosen & ~instance.excluded
    free_points = groups.max_points - groups.total(np.maximum(instance.points_in(choice), chosen))
    permitted = others & (instance.points.clip(min=1) <= np.append(free_points, np.inf)[groups.of_site])
    permitted[instance.too_close[chosen[instance.too_close[:, ::-1]]]] = False
    connection = np.append(np.where(instance.connected(choice), 0.0, groups.connection_cost), 0.0)[groups.of_site]
    affordable = permitted & (instance.build_cost + connection <= instance.limits[0] - spent)
    runnable = affordable & (instance.run_cost <= instance.limits[1] - running)
    served = instance.demand @ instance.trip_quality(ratings, chosen)
    overfull = instance.has_capacity and not never_fills(instance, ratings, choice)

    def serves_more(extra: Mask) -> bool:
        return bool(instance.demand @ instance.trip_quality(ratings, chosen | extra) > served)

    if overfull and (others.any() or len(instance.sizes.site)):
        gain = "earn its running costs" if instance.goal == "profit" else "serve more uses"
        why = f"no further site or larger size was found that fits the budgets and rules and would {gain}"
    elif not others.any():
        why = "every site that may be built is in the plan"
    elif not instance.demand.any():
        why = "there are no trips to serve"
    elif not serves_more(others):
        why = "no other site would serve any trip better"
    elif not serves_more(permitted):
        why = "the sites that would serve more trips are too close to open ones, or their groups have no points left"
    elif not serves_more(affordable):
        why = "the sites that would serve more trips cost more than that"
    elif not serves_more(runnable):
        why = f"more sites would break the running budget of {instance.money(instance.run_budget)}"
    elif instance.goal == "profit":
        why = (
            "the further sites that it could pay for would not earn their running costs. "
            "The service goal leaves those out"
        )
    else:
        why = "the trips that could be served better need several more sites at once, and none were found to fit"
    return [f"{instance.money(left)} of the budget of {instance.money(instance.budget)} is left, because {why}."]


def about_unused_fields(document: SitingDocument) -> list[str]:
    """The fields of the file that had no effect."""
    reasons = []
    if document.min_per_district and not any(site.district for site in document.sites):
        reasons.append("The minimum per district was not applied: no site names a district.")
    if document.goal == "service" and document.prize is not None:
        reasons.append("The prize was not used: it counts only for the profit goal.")
    return reasons
