"""The plain sentences that go with a plan."""

from optim.errors import quoted
from optim.result import StopReason
from optim.siting.problem import SitingDocument
from optim.siting.town import Mask, Ratings, Town
from optim.wording import amount, counted, listed

# More unspent than this share of the budget needs explaining.
MUCH_LEFT = 0.1

STOPPED = {
    "time limit": "The search stopped at its time limit",
    "node limit": "The search stopped short of a full proof",
    "no more gains": "The search stopped when it found no more gains",
    "solver failed": "The exact solver failed, perhaps for lack of memory",
    "interrupted": "The search was interrupted",
}


def shortfalls(town: Town) -> list[str]:
    """Why no plan exists. Empty if one does."""
    build, run = town.costs @ town.fixed
    reasons = []
    if town.room[0] < 0:
        required = listed([quoted(site) for site in town.ids(town.fixed & (town.build_cost > 0))])
        reasons.append(
            f"The required sites ({required}) cost {amount(build)} to build, which is "
            f"{amount(build - town.budget)} more than the budget of {amount(town.budget)}. "
            "Raise the budget, or require fewer sites."
        )
    if town.room[1] < 0:
        reasons.append(
            f"The existing and required sites cost {amount(run)} to run, which is "
            f"{amount(run - town.run_budget)} more than the running budget of {amount(town.run_budget)}. "
            "Raise the running budget, or keep fewer sites."
        )
    return reasons


def about_search(stopped: StopReason, objective: float, bound: float | None) -> str:
    if stopped == "proved":
        return "No plan within the budget is better on these ratings."
    if bound is None:
        return f"{STOPPED[stopped]}. This method proves no bound."
    return f"{STOPPED[stopped]}. No plan is better on these ratings by more than {amount(bound - objective)}."


def about_unspent(town: Town, ratings: Ratings, chosen: Mask) -> list[str]:
    spent, running = town.costs @ chosen
    left = town.budget - spent
    if left <= MUCH_LEFT * town.budget:
        return []
    others = ~chosen & ~town.excluded
    affordable = others & (town.build_cost <= town.limits[0] - spent)
    runnable = affordable & (town.run_cost <= town.limits[1] - running)
    served = town.demand @ town.trip_quality(ratings, chosen)

    def serves_more(extra: Mask) -> bool:
        return bool(town.demand @ town.trip_quality(ratings, chosen | extra) > served)

    if not others.any():
        why = "every site that may be built is in the plan"
    elif not town.demand.any():
        why = "there are no trips to serve"
    elif not serves_more(others):
        why = "no other site would serve any trip better"
    elif not serves_more(affordable):
        why = "the sites that would serve more trips cost more than that"
    elif not serves_more(runnable):
        why = f"more sites would break the running budget of {amount(town.run_budget)}"
    elif town.goal == "profit":
        why = (
            "the further sites that it could pay for would not earn their running costs. "
            "The service goal leaves those out"
        )
    else:
        why = "the trips that could be served better need several more sites at once, and none were found to fit"
    return [f"{amount(left)} of the budget of {amount(town.budget)} is left, because {why}."]


def about_unused_fields(document: SitingDocument) -> list[str]:
    reasons = []
    if limited := sum(site.capacity is not None for site in document.sites):
        reasons.append(f"The capacity of {counted(limited, 'site')} was not applied: the plan assumes that none fills.")
    if document.goal == "service" and document.prize is not None:
        reasons.append("The prize was not used: it counts only for the profit goal.")
    return reasons
