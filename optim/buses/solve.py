"""Solving a problem by any method, with its bounds and its sweep of batteries."""

import math
from functools import cache

import numpy as np

from optim.buses import ABOUT
from optim.buses.bounds import Bounds
from optim.buses.check import check
from optim.buses.columns.graph import build_graph
from optim.buses.columns.pricing import Pricer
from optim.buses.default.local_search import LocalSearch
from optim.buses.default.solve import solve_default
from optim.buses.incumbent import Incumbent
from optim.buses.instance import Instance
from optim.buses.matching import fewest_buses
from optim.buses.plan import Plan, SweepPoint
from optim.buses.problem import Problem
from optim.buses.published.column_generation import solve_by_columns
from optim.buses.published.greedy import greedy
from optim.buses.reasons import nights_too_short, remarks_on, stranded, trips_too_long
from optim.buses.schedules import a_bus_for_each, activities, blocks_of, load_of
from optim.common.conclusion import conclude
from optim.common.monitor import Listener, Monitor
from optim.common.result import StopReason
from optim.common.solve_options import DEFAULT_SECONDS, check_options
from optim.common.verification import verified

# Shares of the time that remains.
SWEEP_SHARE = 0.5
MATCHING_SHARE = 0.5


def solve(
    problem: Problem,
    *,
    method: str = "default",
    seconds: float | None = None,
    seed: int = 0,
    threads: int = 1,
    progress: Listener | None = None,
) -> Plan:
    """Find the cheapest blocks and chargers that the time allows, and a bound. Every method runs on one thread."""
    check_options(ABOUT.methods, method, seconds, seed, threads)
    compile_kernels()
    monitor = Monitor(seconds or DEFAULT_SECONDS, progress, minimise=True)
    other_batteries = sorted(set(problem.sweep_kwh) - {problem.battery_kwh})
    own_seconds = monitor.seconds * (1 - SWEEP_SHARE) if other_batteries else monitor.seconds
    with monitor.catching_interrupt():
        own_monitor = monitor.part(own_seconds, lambda point: monitor.record(point.objective, point.bound))
        plan = _solve_one(problem, method, seed, own_monitor)
        if other_batteries:
            _add_sweep(problem, plan, other_batteries, monitor)
    plan.seconds = round(monitor.elapsed, 3)
    return verified(problem, plan, check)


def _solve_one(problem: Problem, method: str, seed: int, monitor: Monitor) -> Plan:
    """With the problem's own battery. Every method starts from the greedy schedule and the quick bounds."""
    instance = Instance(problem)
    if reasons := trips_too_long(instance) or nights_too_short(instance):
        return Plan(**conclude(monitor, None, "proved", method=method, seed=seed, reasons=reasons))

    bounds = Bounds(instance, monitor)
    incumbent = Incumbent(instance, bounds, monitor)
    start = greedy(instance)
    incumbent.offer(start)
    bounds.add_overlap_and_energy()
    if fleet := fewest_buses(instance.net, start, monitor.part(MATCHING_SHARE * monitor.remaining)):
        bounds.add_fleet("matching", fleet)

    if method == "default":
        solve_default(incumbent, start, monitor, seed)
    elif method == "colgen":
        reasons = solve_by_columns(incumbent, monitor, seed)
    return _as_plan(incumbent, monitor, method, seed, reasons)


def _as_plan(incumbent: Incumbent, monitor: Monitor, method: str, seed: int, reasons: list[str]) -> Plan:
    instance = incumbent.instance
    schedule = incumbent.schedule
    stopped = _stop_reason(incumbent, monitor)
    bounds = {name: value for name, value in incumbent.bounds.named.items() if math.isfinite(value)}
    if schedule is None:
        outcome = conclude(monitor, None, stopped, method=method, seed=seed, reasons=stranded(instance))
        return Plan(**outcome, bounds=bounds)

    reasons = reasons + remarks_on(instance, schedule, bounds)
    _depot, *peaks = load_of(instance, schedule).max(axis=1).tolist()
    built = {site.id: peak for site, peak in zip(instance.sites, peaks, strict=True)}
    currency = instance.problem.currency
    return Plan(
        **conclude(monitor, incumbent.cost, stopped, method=method, seed=seed, reasons=reasons, currency=currency),
        chargers={site.id: built.get(site.id, 0) for site in instance.problem.chargers},
        blocks=[list(activities(instance, block)) for block in blocks_of(schedule)],
        date=instance.problem.date,
        bounds=bounds,
    )


def _stop_reason(incumbent: Incumbent, monitor: Monitor) -> StopReason:
    if incumbent.proved:
        return "proved"
    return "no more gains" if monitor.remaining > 0 else monitor.cut_short


def _add_sweep(problem: Problem, plan: Plan, batteries: list[float], monitor: Monitor) -> None:
    """Solve again with each of these batteries, which share the remaining time equally."""
    points = [_sweep_point(problem, plan)]
    for done, battery in enumerate(batteries):
        if monitor.remaining <= 0:
            plan.reasons.append(f"No time was left to try a battery of {battery:g} kWh.")
            continue
        variant = problem.model_copy(update={"battery_kwh": battery})
        seconds = monitor.remaining / (len(batteries) - done)
        variant_plan = _solve_one(variant, plan.method, plan.seed, monitor.part(seconds))
        points.append(_sweep_point(variant, verified(variant, variant_plan, check)))
    plan.sweep = sorted(points, key=lambda point: point.battery_kwh)


def _sweep_point(problem: Problem, plan: Plan) -> SweepPoint:
    if not plan.found:
        return SweepPoint(battery_kwh=problem.battery_kwh, bound=plan.bound)
    return SweepPoint(
        battery_kwh=problem.battery_kwh,
        buses=len(plan.blocks),
        chargers=sum(plan.chargers.values()),
        cost=plan.objective,
        bound=plan.bound,
    )


@cache
def compile_kernels() -> None:
    """Load the compiled loops, or compile them on a first run, by using each on two trips that one bus can run."""
    trips = [{"id": str(n), "from": "A", "to": "A", "start": 10 * n, "end": 10 * n + 5, "km": 1} for n in range(2)]
    bus = {"battery_kwh": 100, "kwh_per_km": 1, "min_soc": 0, "depot": {"place": "A", "kw": 50}}
    instance = Instance(Problem.parse({"kind": "buses", "version": 1, "trips": trips, **bus}))
    monitor = Monitor(minimise=True)

    incumbent = Incumbent(instance, Bounds(instance, monitor), monitor)
    start = a_bus_for_each(len(trips))
    incumbent.offer(start)
    incumbent.bounds.add_overlap_and_energy()
    LocalSearch(incumbent, start, seed=0).descend(moves_per_trip=1, monitor=monitor)
    for block in blocks_of(greedy(instance)):
        list(activities(instance, block))
    if graph := build_graph(instance):
        pricer = Pricer(instance, graph)
        worths = pricer.price(np.ones(len(trips)), width=1)
        pricer.block(int(worths.argmax()))
