"""Solving a problem by any method, with its bounds and its sweep of batteries."""

import math
from functools import cache
from typing import Any

import numpy as np

from optim.buses import ABOUT
from optim.buses.bounds import Bounds
from optim.buses.columns.graph import build_graph
from optim.buses.columns.master import Master, unserved_cost
from optim.buses.columns.pricing import Pricer
from optim.buses.default.local_search import Search
from optim.buses.default.solve import improve
from optim.buses.instance import Instance
from optim.buses.matching import fewest_buses
from optim.buses.plan import Plan, SweepPoint
from optim.buses.problem import Problem
from optim.buses.published.column_generation import generate_and_dive
from optim.buses.published.greedy import greedy
from optim.buses.reasons import overnight, stranded, trips_too_long
from optim.buses.schedules import activities, blocks_of, cost_of, is_feasible, load_of
from optim.common.conclusion import conclude
from optim.common.monitor import Listener, Monitor
from optim.common.result import StopReason
from optim.common.solve_options import DEFAULT_SECONDS, check_options

SHARE_FOR_THE_SWEEP = 0.5
BOUNDS = {
    "overlap": "the trips that are under way at once",
    "energy": "the energy of all batteries as one pool",
    "matching": "the fewest buses that could run the trips with no batteries",
    "flow": "a relaxation in which buses may share energy where they meet",
    "lagrangian": "prices on trips and chargers, against the best of all blocks that this problem's rules allow",
}


def solve(
    problem: Problem,
    *,
    method: str = "default",
    seconds: float | None = None,
    seed: int = 0,
    threads: int = 1,
    progress: Listener | None = None,
) -> Plan:
    """Every method runs on one thread."""
    check_options(ABOUT.methods, method, seconds, seed, threads)
    compile_kernels()
    monitor = Monitor(seconds or DEFAULT_SECONDS, progress, minimise=True)
    others = sorted(set(problem.sweep_kwh) - {problem.battery_kwh})
    with monitor.catching_interrupt():
        own = monitor.part(
            monitor.seconds * (1 - SHARE_FOR_THE_SWEEP * bool(others)),
            lambda point: monitor.record(point.objective, point.bound),
        )
        plan = _solve(problem, method, seed, own)
        points = [_point(problem, plan)] if others else []
        for left, battery in zip(range(len(others), 0, -1), others, strict=True):
            if monitor.remaining > 0:
                variant = problem.model_copy(update={"battery_kwh": battery})
                points.append(_point(variant, _solve(variant, method, seed, monitor.part(monitor.remaining / left))))
            else:
                plan.reasons.append(f"No time was left to try a battery of {battery:g} kWh.")
    plan.sweep, plan.seconds = sorted(points, key=lambda point: point.battery_kwh), round(monitor.elapsed, 3)
    return plan


def _solve(problem: Problem, method: str, seed: int, monitor: Monitor) -> Plan:
    table = Instance(problem)
    if reasons := trips_too_long(table):
        return Plan(**conclude(monitor, None, "proved", method=method, seed=seed, reasons=reasons))
    bounds, start = Bounds(table, monitor), greedy(table)
    search = Search(table, start, bounds, monitor, seed)
    bounds.add_published()
    if fleet := fewest_buses(table.net, start, monitor.part(monitor.remaining / 2)):
        bounds.add_fleet("matching", fleet)
    if method == "default":
        improve(table, search, bounds, monitor, seed)
    elif method == "colgen":
        reasons += _column_generation(table, search, bounds, monitor, seed)

    stopped: StopReason = "proved" if search.proved else "no more gains" if monitor.remaining > 0 else monitor.cut_short
    named = {name: value for name, value in bounds.named.items() if math.isfinite(value)}
    if search.best is None:
        return Plan(**conclude(monitor, None, stopped, method=method, seed=seed, reasons=stranded(table)), bounds=named)
    reasons += [f"The bound comes from {BOUNDS[max(named, key=named.__getitem__)]}.", overnight(table, search.best)]
    if any(run.estimated for run in problem.deadheads):
        reasons.append(
            "Empty runs are estimated from straight lines. Give your own matrix before you rely on the plan."
        )
    built = dict(
        zip((site.id for site in table.sites), load_of(table, search.best).max(axis=1)[1:].tolist(), strict=True)
    )
    return Plan(
        **conclude(monitor, search.cost, stopped, method=method, seed=seed, reasons=reasons),
        chargers={site.id: built.get(site.id, 0) for site in problem.chargers},
        blocks=[list(activities(table, block)) for block in blocks_of(search.best)],
        date=problem.date,
        bounds=named,
    )


def _column_generation(table: Instance, search: Search, bounds: Bounds, monitor: Monitor, seed: int) -> list[str]:
    if (graph := build_graph(table)) is None:
        return ["The graph is too large for column generation, so this is the greedy plan. Set shorter limits."]
    master = Master(table, graph, unserved_cost(table, plan_known=search.best is not None), seed)
    schedule = generate_and_dive(master, Pricer(table, graph), bounds, monitor)
    search.offer(schedule)
    if not is_feasible(table, schedule):
        return ["Column generation found no plan, so this is the greedy one."]
    if (cost := cost_of(table, schedule)) > search.cost:
        return [f"Column generation reached a cost of {cost:g}, so this is the greedy plan."]
    return []


def _point(problem: Problem, plan: Plan) -> SweepPoint:
    figures: dict[str, Any] = {
        "buses": len(plan.blocks),
        "chargers": sum(plan.chargers.values()),
        "cost": plan.objective,
    }
    return SweepPoint(battery_kwh=problem.battery_kwh, bound=plan.bound, **figures if plan.found else {})


@cache
def compile_kernels() -> None:
    """On two trips that one bus can run."""
    trips = [{"id": str(n), "from": "A", "to": "A", "start": 10 * n, "end": 10 * n + 5, "km": 1} for n in range(2)]
    bus = {"battery_kwh": 100, "kwh_per_km": 1, "min_soc": 0, "depot": {"place": "A", "kw": 50}}
    table = Instance(Problem.parse({"kind": "buses", "version": 1, "trips": trips, **bus}))
    monitor, apart = Monitor(minimise=True), np.array([[-1, -1, 0, 0]] * 2, np.int32)
    search = Search(table, apart, Bounds(table, monitor), monitor, 0)
    search.bounds.add_published()
    search.descend(1, monitor)
    for block in blocks_of(greedy(table)):
        list(activities(table, block))
    if graph := build_graph(table):
        pricer = Pricer(table, graph)
        pricer.block(int(pricer.sweep(np.ones(2), 1).argmax()))
