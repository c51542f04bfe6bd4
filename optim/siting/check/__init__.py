"""Recompute a plan from the problem file alone, sharing no code with the solvers."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from optim.common.check_claims import close
from optim.common.result import Verdict
from optim.common.wording import amount
from optim.errors import quoted, refuse
from optim.siting.check.capacity import Stop, best_assignment, fit_at_their_best
from optim.siting.check.rules import broken_rules
from optim.siting.plan import Plan
from optim.siting.problem import Problem, Site, Size, unknown_ids

# Proving that the stated loads suffice takes a second linear program, far harder than the first.
MOST_TRIPS_FOR_LOADS = 10_000


def check(problem: Problem, plan: Plan, source: str = "") -> Verdict:
    """List every broken rule. A site that the problem does not have is an `InputError`."""
    sites = {site.id: site for site in problem.sites}
    named = {"sites": plan.sites, "sizes": list(plan.sizes), "loads": list(plan.loads)}
    refuse([fault for field, ids in named.items() for fault in unknown_ids(field, "site", ids, sites)], source)
    if not plan.found:
        return Verdict(valid=False, objective=None, violations=[f"No plan: its status is {plan.status}."])

    chosen = set(plan.sites)
    violations = [f"Site {quoted(s)} is listed {n} times." for s, n in Counter(plan.sites).items() if n > 1]
    for site in problem.sites:
        if site.status == "excluded" and site.id in chosen:
            violations.append(f"Site {quoted(site.id)} is excluded, but is in the plan.")
        if site.status in ("existing", "required") and site.id not in chosen:
            violations.append(f"Site {quoted(site.id)} is {site.status}, but is missing from the plan.")

    open_sites = [site for site in problem.sites if site.id in chosen]
    resized = {s.id: size for s in open_sites for size in s.sizes if size.points == plan.sizes.get(s.id)}
    violations += _wrong_sizes(plan, sites, chosen)
    built: dict[str, Site | Size] = {site.id: resized.get(site.id, site) for site in open_sites}
    violations += broken_rules(problem, open_sites, {site: size.points or 1 for site, size in built.items()})

    paid = [site for site in open_sites if site.status != "existing" or site.id in resized]
    connected = {site.group for site in paid}
    connections = [group.connection_cost for group in problem.groups if group.id in connected]
    build_cost = math.fsum([built[site.id].build_cost for site in paid] + connections)
    run_cost = math.fsum(sites[s].run_cost if size.run_cost is None else size.run_cost for s, size in built.items())
    for what, spent, field, limit in (
        ("Building", build_cost, "budget", problem.budget),
        ("Running", run_cost, "run_budget", problem.run_budget),
    ):
        if limit is not None and spent > limit and not math.isclose(spent, limit, rel_tol=1e-11):
            violations.append(
                f"{what} costs {amount(spent)}, which is {amount(spent - limit)} over the {field} of {amount(limit)}."
            )

    capacity = {site: size.capacity for site, size in built.items() if size.capacity is not None}
    objective = _served(problem, chosen, capacity)
    violations += _wrong_loads(problem, plan, capacity, objective)
    if problem.goal == "profit":
        objective = (problem.prize or 0.0) * objective - run_cost
    for field, stated, actual in (
        ("objective", plan.objective, objective),
        ("build_cost", plan.build_cost, build_cost),
        ("run_cost", plan.run_cost, run_cost),
    ):
        if stated is not None and not close(stated, actual):
            violations.append(f"The plan states its {field} as {stated:.10g}, but it is {actual:.10g}.")
    if plan.bound is not None and not close(plan.bound, objective):
        if plan.bound < objective:
            violations.append(f"The bound {plan.bound:.10g} lies below the objective {objective:.10g}.")
        elif plan.status == "optimal":
            violations.append(f"The plan is called optimal, but lies below its bound {plan.bound:.10g}.")
    return Verdict(valid=not violations, objective=objective, violations=violations)


def _wrong_sizes(plan: Plan, sites: dict[str, Site], chosen: set[str]) -> Iterator[str]:
    for site, points in plan.sizes.items():
        if site not in chosen:
            yield f"Site {quoted(site)} has a size, but is not in the plan."
        elif points not in (sites[site].points, *(size.points for size in sites[site].sizes)):
            yield f"Site {quoted(site)} has no size of {points:,} points."


def _wrong_loads(problem: Problem, plan: Plan, capacity: dict[str, float], served: float) -> Iterator[str]:
    """Equally good assignments can load sites differently, so loads need only allow the plan's value."""
    chosen, faults = set(plan.sites), []
    for site, load in plan.loads.items():
        limit = capacity.get(site, math.inf) if site in chosen else 0.0
        if load < 0 or (load > limit and not close(load, limit)):
            faults.append(f"Site {quoted(site)} has a load of {amount(load)}, outside 0 to {amount(limit)}.")
    yield from faults
    if not capacity or not plan.loads or faults:
        return
    if len(problem.trips) > MOST_TRIPS_FOR_LOADS:
        if (total := math.fsum(plan.loads.values())) < served and not close(total, served):
            yield f"The stated loads add up to {total:.10g}, but the plan serves uses worth {served:.10g}."
    else:
        loads = {site: plan.loads.get(site, 0.0) * (1 + 1e-9) for site in plan.sites}
        if not close(possible := _served(problem, chosen, loads), served) and possible < served:
            yield f"The stated loads can serve uses worth {possible:.10g}, but the plan serves {served:.10g}."


def _demands(problem: Problem) -> list[float]:
    claimed: dict[str, float] = defaultdict(float)
    for trip in problem.trips:
        claimed[trip.citizen] += trip.demand
    cap = problem.max_citizen_demand or math.inf
    share = {citizen: cap / total if total > cap else 1.0 for citizen, total in claimed.items()}
    return [trip.demand * share[trip.citizen] * problem.weights.get(trip.citizen, 1.0) for trip in problem.trips]


def _served(problem: Problem, chosen: set[str], capacity: dict[str, float]) -> float:
    suiting = {
        place.id: tuple(sorted((site, rating) for site, rating in place.ratings.items() if rating and site in chosen))
        for place in problem.places
    }
    uses: dict[tuple[Stop, ...], float] = defaultdict(float)
    for trip, demand in zip(problem.trips, _demands(problem), strict=True):
        stops = [suiting[place] for place in set(trip.places)]
        if trip.needs == "any":
            # Sorted pairs put a site's best rating last, where a dictionary keeps it.
            stops = [tuple(dict(sorted(pair for stop in stops for pair in stop)).items())]
        if demand > 0 and all(stops):
            uses[tuple(sorted(stops))] += demand
    if capacity and not fit_at_their_best(uses, capacity):
        return best_assignment(uses, capacity)
    return math.fsum(demand * min(max(r for _, r in stop) for stop in stops) for stops, demand in uses.items())
