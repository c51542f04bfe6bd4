"""From a problem to a plan, by any of the methods."""

from functools import cache

import numpy as np
from pydantic import TypeAdapter

from optim.common.conclusion import conclude
from optim.common.monitor import Listener, Monitor
from optim.common.solve_options import DEFAULT_SECONDS, check_options
from optim.common.verification import verified
from optim.linear.program import Options
from optim.swapping import ABOUT
from optim.swapping.check import check
from optim.swapping.default.feasibility import find_feasible
from optim.swapping.default.relaxation import ElasticTarget, Relaxation
from optim.swapping.default.search import Search
from optim.swapping.design import Design, Outcome, design, nothing_new
from optim.swapping.greedy import repair_greedily
from optim.swapping.instance import Instance, unpack
from optim.swapping.plan import Plan, Sent
from optim.swapping.problem import Problem, Route, Site
from optim.swapping.published.solve import solve_published
from optim.swapping.reasons import NOTHING_CHEAPER, NOTHING_FOUND, shortage

# Time is kept back for writing the plan's list of riders, up to a share of the limit.
SECONDS_PER_ENTRY = 2e-5
MOST_WRITING_SHARE = 0.25
# Few of the published methods prove anything, so each spends this share of its time on a rough bound of ours.
ROUGH_BOUND_SHARE = 0.02
ROUGH_TOLERANCE = 1e-3
# Fewer swaps than the first figure are rounding. Fewer than the second are left out if the target can spare them.
NO_SWAPS = 1e-12
FEW_SWAPS = 1e-4


def solve(
    problem: Problem,
    *,
    method: str = "default",
    seconds: float | None = None,
    seed: int = 0,
    threads: int = 1,
    progress: Listener | None = None,
) -> Plan:
    """Find the cheapest plan that the time allows. A target that cannot be met gives the status `infeasible`."""
    check_options(ABOUT.methods, method, seconds, seed, threads)
    compile_kernels()
    monitor = Monitor(seconds or DEFAULT_SECONDS, progress, minimise=True)
    with monitor.catching_interrupt():
        instance = unpack(problem)
        writing_seconds = SECONDS_PER_ENTRY * np.count_nonzero(instance.demand)
        monitor.seconds -= min(writing_seconds, MOST_WRITING_SHARE * monitor.seconds)
        outcome, reasons = _solve_instance(instance, problem.min_served, method, monitor, Options(seed, threads))
        best = outcome.design
        if best is None:
            fields = conclude(monitor, None, outcome.stopped, method=method, seed=seed, reasons=reasons)
            return Plan(**fields, slots={}, sent=[])
        sent, served = _sent(problem, instance, best)
        counts = instance.slots(best.modules)
        slots = {site.id: int(count) for site, count in zip(problem.sites, counts, strict=True) if count}
        fields = conclude(
            monitor, best.cost, outcome.stopped, method=method, seed=seed, reasons=reasons, currency=problem.currency
        )
        plan = Plan(**fields, slots=slots, sent=sent, served=round(served, 6))
    return verified(problem, plan, check)


def _solve_instance(
    instance: Instance, target: float, method: str, monitor: Monitor, options: Options
) -> tuple[Outcome, list[str]]:
    """What the method finds, and what there is to say of it. Every method works with equal routes merged."""
    merged, link = instance.merged()

    def unmerged(found: Design) -> Design:
        return design(instance, instance.unmerged(merged, link, found.swaps))

    feasibility = find_feasible(merged, target, monitor)
    start = feasibility.design
    if feasibility.rules_out(target):
        return Outcome(None, "proved"), shortage(instance, unmerged(start), feasibility.most_served, target)
    if not start.reaches(target):
        return Outcome(None, monitor.cut_short), []
    if method == "default":
        search = Search(merged, target, start, monitor, options.seed)
        stopped = search.run()
        return Outcome(unmerged(search.incumbent), stopped), []

    bound_only = monitor.part(listener=lambda point: monitor.record(bound=point.bound))
    Search(merged, target, start, bound_only, options.seed).relax(
        ROUGH_BOUND_SHARE * monitor.remaining, ROUGH_TOLERANCE
    )
    outcome = solve_published(method, merged, target, start, monitor, options)
    if outcome.design is None:
        return Outcome(unmerged(start), outcome.stopped), [NOTHING_FOUND]
    if method == "milp" and start.cost < outcome.design.cost:  # or more time could give a worse plan
        return Outcome(unmerged(start), outcome.stopped), [NOTHING_CHEAPER]
    return Outcome(unmerged(outcome.design), outcome.stopped), []


def _sent(problem: Problem, instance: Instance, best: Design) -> tuple[list[Sent], float]:
    """The plan's list of riders, and how many of them come."""
    link, period = np.nonzero(best.swaps > NO_SWAPS)
    swaps = best.swaps[link, period]
    rising = np.argsort(swaps)
    spare = (best.served - problem.min_served) / 2  # the other half covers the rounding of those listed
    left_out = (swaps[rising] < FEW_SWAPS) & (swaps[rising].cumsum() < spare)
    kept = rising[~left_out]
    link, period, swaps = link[kept], period[kept], swaps[kept]
    route, site = instance.route[link], instance.site[link]
    riders = swaps / instance.share[link]
    order = np.lexsort((site, period, route))
    route_ids, site_ids = [route.id for route in problem.routes], [site.id for site in problem.sites]
    rows = zip(route[order].tolist(), site[order].tolist(), period[order].tolist(), riders[order].tolist(), strict=True)
    entries = [
        {"route": route_ids[of_route], "site": site_ids[at_site], "period": t, "riders": float(f"{count:.11g}")}
        for of_route, at_site, t, count in rows
    ]
    return TypeAdapter(list[Sent]).validate_python(entries), float(swaps.sum())


@cache
def compile_kernels() -> None:
    """Load the compiled loops, or compile them on a first run, before any clock starts."""
    site = Site(id="a", build_cost=1, slot_cost=1, max_slots=1)
    route = Route(id="a", demand=[1], sites={"a": 1})
    instance = unpack(
        Problem(kind="swapping", version=1, periods=1, charge_periods=0, min_served=1, sites=[site], routes=[route])
    )
    Relaxation(instance, ElasticTarget(1.0), price=1.0).converge(Monitor(), tolerance=1.0, most_steps=1)
    repair_greedily(instance, nothing_new(instance), target=1.0)
