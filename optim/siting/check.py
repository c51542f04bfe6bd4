"""Recompute a plan from the problem file alone, sharing no code with the solvers."""

import math
from collections import Counter

from optim.errors import quoted, refuse
from optim.result import Verdict
from optim.siting.plan import Plan
from optim.siting.problem import Problem, unknown_ids
from optim.wording import amount


def check(problem: Problem, plan: Plan, source: str = "") -> Verdict:
    """List every broken rule. A site that the problem does not have is an `InputError`."""
    sites = {site.id: site for site in problem.sites}
    refuse(list(unknown_ids("sites", "site", plan.sites, sites)), source)
    if not plan.found:
        return Verdict(valid=False, objective=None, violations=[f"No plan: its status is {plan.status}."])

    chosen = set(plan.sites)
    violations = [f"Site {quoted(s)} is listed {n} times." for s, n in Counter(plan.sites).items() if n > 1]
    for site in problem.sites:
        if site.status == "excluded" and site.id in chosen:
            violations.append(f"Site {quoted(site.id)} is excluded, but is in the plan.")
        if site.status in ("existing", "required") and site.id not in chosen:
            violations.append(f"Site {quoted(site.id)} is {site.status}, but is missing from the plan.")

    build_cost = math.fsum(sites[s].build_cost for s in chosen if sites[s].status != "existing")
    run_cost = math.fsum(sites[s].run_cost for s in chosen)
    for what, spent, field, limit in (
        ("Building", build_cost, "budget", problem.budget),
        ("Running", run_cost, "run_budget", problem.run_budget),
    ):
        if limit is not None and spent > limit and not math.isclose(spent, limit, rel_tol=1e-11):
            violations.append(
                f"{what} costs {amount(spent)}, which is {amount(spent - limit)} over the {field} of {amount(limit)}."
            )

    objective = _served(problem, chosen)
    if problem.goal == "profit":
        objective = (problem.prize or 0.0) * objective - run_cost
    for field, stated, actual in (
        ("objective", plan.objective, objective),
        ("build_cost", plan.build_cost, build_cost),
        ("run_cost", plan.run_cost, run_cost),
    ):
        if stated is not None and not _close(stated, actual):
            violations.append(f"The plan states its {field} as {stated:.10g}, but it is {actual:.10g}.")
    if plan.bound is not None and not _close(plan.bound, objective):
        if plan.bound < objective:
            violations.append(f"The bound {plan.bound:.10g} lies below the objective {objective:.10g}.")
        elif plan.status == "optimal":
            violations.append(f"The plan is called optimal, but lies below its bound {plan.bound:.10g}.")
    return Verdict(valid=not violations, objective=objective, violations=violations)


def _served(problem: Problem, chosen: set[str]) -> float:
    best = {
        place.id: max((rating for site, rating in place.ratings.items() if site in chosen), default=0.0)
        for place in problem.places
    }
    return math.fsum(
        trip.demand * (max if trip.needs == "any" else min)(best[place] for place in trip.places)
        for trip in problem.trips
    )


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-6)
