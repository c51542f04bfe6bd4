"""The default method: local search and bounds take turns, and each turn is longer than the last."""

from optim.buses.bounds import Bounds
from optim.buses.columns.graph import build_graph
from optim.buses.columns.master import Master, unserved_cost
from optim.buses.columns.pricing import Pricer, Prices
from optim.buses.default.column_generation import Generation
from optim.buses.default.flow_relaxation import relax
from optim.buses.default.local_search import Search
from optim.buses.instance import Instance
from optim.buses.schedules import blocks_of
from optim.common.monitor import Monitor

FIRST_EFFORT = 100  # moves a trip, in one attempt
MOST_TRIPS_FOR_COLUMNS = 1500
IDLE_TURNS = 5


def improve(table: Instance, search: Search, bounds: Bounds, monitor: Monitor, seed: int) -> None:
    effort = FIRST_EFFORT
    search.descend(effort, monitor.part(0.15 * monitor.remaining))
    search.descend(effort := 3 * effort, monitor.part(0.15 * monitor.remaining))
    if search.proved or monitor.remaining <= 0:
        return
    graph, penalty = build_graph(table), unserved_cost(table, plan_known=search.best is not None)
    pricer = Pricer(table, graph) if graph else None
    centre = _bound_by_flows(table, pricer, bounds, penalty, monitor.part(0.5 * monitor.remaining))

    generation, settled, idle = None, False, 0
    while monitor.remaining > 0 and not search.proved and idle < IDLE_TURNS:
        before, began = (search.cost, bounds.best), monitor.elapsed
        search.descend(effort := 2 * effort, monitor)
        spent = max(monitor.elapsed - began, 0.5)
        if pricer and not search.proved and monitor.remaining > 0 and len(table.trips) <= MOST_TRIPS_FOR_COLUMNS:
            if generation is None:
                generation = Generation(Master(table, pricer.graph, penalty, seed), pricer, bounds, centre)
            if not settled:
                generation.master.add(blocks_of(search.best) if search.best is not None else [], gainful=False)
                if (settled := generation.raise_bound(search.cost, monitor.part(spent))) and not search.proved:
                    search.improve(
                        generation.dive(monitor.part(min(4 * spent, monitor.remaining / 2))), effort, monitor
                    )
        idle = idle + 1 if (search.cost, bounds.best) == before else 0


def _bound_by_flows(
    table: Instance, pricer: Pricer | None, bounds: Bounds, penalty: float, monitor: Monitor
) -> Prices | None:
    loose = build_graph(table, loose=True)
    if (relaxed := loose and relax(table, loose, penalty, monitor)) is None:
        return None
    value, prices = relaxed
    bounds.add_cost("flow", value * table.bus_cost)
    if pricer and not monitor.interrupted:
        bounds.add_cut("lagrangian", *pricer.cut(prices))
    return prices
