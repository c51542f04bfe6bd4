"""From a problem to a plan, by any of the methods."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from pydantic import TypeAdapter

from optim.common.conclusion import conclude
from optim.common.monitor import Listener, Monitor
from optim.common.solve_options import DEFAULT_SECONDS, check_options
from optim.linear.program import Options
from optim.swapping import ABOUT
from optim.swapping.default.feasibility import Reach, reach, shortage
from optim.swapping.default.relaxation import Goal, Relaxation
from optim.swapping.default.search import Search
from optim.swapping.design import Design, design, place
from optim.swapping.instance import Instance, unpack
from optim.swapping.milp import Outcome, cheapest
from optim.swapping.plan import Plan, Sent
from optim.swapping.problem import Problem, Route, Site
from optim.swapping.published.lns import WHOLE, greedy, lns

NOTHING_FOUND = "The method found no plan. This is the one that showed that the target can be met."
SECONDS_PER_ENTRY = 2e-5  # kept back for writing the plan's list of riders
CRUMB = 1e-4  # riders


def solve(
    problem: Problem,
    *,
    method: str = "default",
    seconds: float | None = None,
    seed: int = 0,
    threads: int = 1,
    progress: Listener | None = None,
) -> Plan:
    check_options(ABOUT.methods, method, seconds, seed, threads)
    compile_kernels()
    monitor, target = Monitor(seconds or DEFAULT_SECONDS, progress, minimise=True), problem.min_served
    with monitor.catching_interrupt():
        instance = unpack(problem)
        merged, link = instance.merged()
        monitor.seconds -= min(monitor.seconds / 4, SECONDS_PER_ENTRY * np.count_nonzero(instance.demand))

        def unmerged(found: Design) -> Design:
            return design(instance, instance.unmerged(merged, link, found.swaps))

        found = reach(merged, target, monitor)
        if found.rules_out(target):
            reasons = shortage(instance, Reach(unmerged(found.design), found.most), target)
            return _plan(problem, instance, Outcome(None, "proved"), monitor, method, seed, reasons)
        if not found.design.reaches(target):
            return _plan(problem, instance, Outcome(None, monitor.cut_short), monitor, method, seed)
        if method == "default":
            search = Search(merged, target, found.design, monitor, seed)
            stopped = search.run()
            return _plan(problem, instance, Outcome(unmerged(search.best), stopped), monitor, method, seed)

        # Few of the published methods prove anything, so each gets a rough bound of ours.
        rough = monitor.part(listener=lambda point: monitor.record(bound=point.bound))
        Search(merged, target, found.design, rough, seed).relax(0.02 * monitor.remaining, 1e-3)
        outcome = _published(method, merged, target, found.design, monitor, Options(seed, threads))
        best = Outcome(unmerged(outcome.design or found.design), outcome.stopped)
        return _plan(problem, instance, best, monitor, method, seed, [] if outcome.design else [NOTHING_FOUND])


def _published(
    method: str, instance: Instance, target: float, feasible: Design, monitor: Monitor, options: Options
) -> Outcome:
    if feasible.cost == 0:
        return Outcome(feasible, "proved")
    if method in WHOLE:
        return cheapest(instance, target, WHOLE[method], monitor, options)
    built = greedy(instance, target, monitor)
    return built if method == "greedy" else lns(instance, target, built.design or feasible, monitor, options)


def _plan(
    problem: Problem,
    instance: Instance,
    outcome: Outcome,
    monitor: Monitor,
    method: str,
    seed: int,
    reasons: Sequence[str] = (),
) -> Plan:
    if (best := outcome.design) is None:
        return Plan(
            **conclude(monitor, None, outcome.stopped, method=method, seed=seed, reasons=reasons), slots={}, sent=[]
        )
    sent, served = _sent(problem, instance, best)
    slots = {
        site.id: int(count) for site, count in zip(problem.sites, instance.slots(best.modules), strict=True) if count
    }
    fields = conclude(monitor, best.cost, outcome.stopped, method=method, seed=seed, reasons=reasons)
    return Plan(**fields, slots=slots, sent=sent, served=round(served, 6))


def _sent(problem: Problem, instance: Instance, best: Design) -> tuple[list[Sent], float]:
    """Crumbs of riders are left out, as far as the target can spare them."""
    link, period = np.nonzero(best.swaps > 1e-12)
    swaps = best.swaps[link, period]
    rising = np.argsort(swaps)
    crumbs = (swaps[rising] < CRUMB) & (swaps[rising].cumsum() < (best.served - problem.min_served) / 2)
    kept = rising[~crumbs]
    link, period, swaps = link[kept], period[kept], swaps[kept]
    route, site, riders = instance.route[link], instance.site[link], swaps / instance.share[link]
    order = np.lexsort((site, period, route))
    route_ids, site_ids = [route.id for route in problem.routes], [site.id for site in problem.sites]
    entries = [
        {"route": route_ids[q], "site": site_ids[at], "period": t, "riders": float(f"{count:.11g}")}
        for q, at, t, count in zip(*(column[order].tolist() for column in (route, site, period, riders)), strict=True)
    ]
    return TypeAdapter(list[Sent]).validate_python(entries), float(swaps.sum())


@cache
def compile_kernels() -> None:
    site, route = Site(id="a", build_cost=1, slot_cost=1, max_slots=1), Route(id="a", demand=[1], sites={"a": 1})
    instance = unpack(
        Problem(kind="swapping", version=1, periods=1, charge_periods=0, min_served=1, sites=[site], routes=[route])
    )
    Relaxation(instance, Goal(1.0), 1.0).converge(Monitor(), 1.0, 1)
    greedy(instance, 1.0, Monitor())
    place(instance, instance.most_modules)
