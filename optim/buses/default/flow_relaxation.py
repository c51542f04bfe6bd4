"""A compact relaxation: buses flow through the graph and carry energy, which they may share wherever they meet.

One linear program gives a bound near that of column generation, and prices from which that can start.
"""

import highspy
import numpy as np

from optim.buses.columns.graph import FREE, HEAD, HOLD, MINUTES, TAIL, VIA, Graph, checkpoints, held_points
from optim.buses.columns.pricing import Prices
from optim.buses.instance import CAP, NONE, SLACK, Floats, Instance
from optim.common.monitor import Monitor
from optim.linear.highs import as_highs, new_highs
from optim.linear.model import Model

MOST_ARCS = 250_000


def relax(table: Instance, graph: Graph, unserved_cost: float, monitor: Monitor) -> tuple[float, Prices] | None:
    """A bound in buses, which is 0 if the time ran out, and the prices reached."""
    if len(graph.use) > MOST_ARCS or monitor.remaining <= 0:
        return None
    nodes, trips, arcs = len(graph.served), len(table.trips), graph.arcs
    gain = np.where(arcs[:, MINUTES] > 0, arcs[:, MINUTES] * table.peak_rates[arcs[:, VIA]], 0)
    onward = np.where(graph.served == NONE, 0, np.inf)  # the least that a bus needs after a trip
    np.minimum.at(onward, arcs[:, TAIL], graph.use)
    need = graph.use + onward[arcs[:, HEAD]]
    room = _fullest(table, graph, gain)[arcs[:, TAIL]] - table.net.floor - need
    usable = room >= -SLACK
    arcs, use, gain, need = arcs[usable], graph.use[usable], gain[usable], need[usable]
    room = room[usable].clip(min=0)
    tail, head = arcs[:, TAIL], arcs[:, HEAD]
    leaving, entering, serving = tail > 0, head < nodes - 1, graph.served[head] != NONE

    model = Model()
    buses = model.add_variables(~leaving, upper=np.inf)
    chargers = model.add_variables(table.costs / table.bus_cost, upper=table.net.stations[:, CAP])
    cover, points = model.add_rows(trips, 1, equal=True), checkpoints(table, graph)
    model.put(cover[graph.served[head[serving]]], buses[serving], 1)
    model.put(cover, model.add_variables(np.full(trips, unserved_cost), upper=np.inf), 1)
    held = model.add_rows(len(points))
    spans, reached = held_points(table, points, arcs[:, VIA], arcs[:, HOLD], arcs[:, FREE])
    model.put(held[reached], buses[spans], 1)
    model.put(held, chargers[points // table.horizon], -1)
    flow, energy = model.add_rows(nodes, equal=True), model.add_rows(nodes)
    model.put(flow[tail[leaving]], buses[leaving], 1)
    model.put(flow[head[entering]], buses[entering], -1)
    # An arc carries what its buses need, and up to `room` more for each. From the depot it carries all that.
    model.put(energy[tail[leaving]], buses[leaving], need[leaving])
    model.put(energy[head[entering]], buses[entering], (use - gain - need - room * ~leaving)[entering])
    inner = leaving & entering
    extra, within = model.add_variables(np.zeros(inner.sum()), upper=np.inf), model.add_rows(int(inner.sum()))
    model.put(energy[tail[inner]], extra, 1)
    model.put(energy[head[inner]], extra, -1)
    model.put(within, extra, 1)
    model.put(within, buses[inner], -room[inner])

    highs = _solve(model, monitor)
    duals = np.array(highs.getSolution().row_dual)
    if len(duals) != model.row_count or not np.isfinite(duals).all():
        return None
    minutes = np.zeros(len(table.costs) * table.horizon)
    minutes[points] = -duals[held].clip(max=0)
    if table.problem.queue_at_chargers:  # buses could dodge a price on one minute of a slot
        slots = arcs[arcs[:, VIA] > 0]
        for via, hold, free in slots[:, [VIA, HOLD, FREE]].tolist():
            at = via * table.horizon
            minutes[at + hold : at + free] = minutes[at + hold] / (free - hold)
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    value = highs.getInfo().objective_function_value * (1 - 1e-5) if solved else 0.0
    return value, Prices(duals[cover], minutes.reshape(-1, table.horizon))


def _fullest(table: Instance, graph: Graph, gain: Floats) -> Floats:
    fullest, ceilings = [1.0] + [-1.0] * (len(graph.served) - 1), table.net.tops[:, -1].tolist()
    for (tail, head, via), use, more in zip(graph.arcs[:, :3].tolist(), graph.use.tolist(), gain.tolist(), strict=True):
        if (soc := fullest[tail] - use) >= table.net.floor - SLACK:
            fullest[head] = max(fullest[head], soc, min(soc + more, ceilings[via]))
    return np.array(fullest)


def _solve(model: Model, monitor: Monitor) -> highspy.Highs:
    """By an interior point method with no crossover: its central prices are the steadier start."""
    program = model.program()
    highs = new_highs(solver="ipm", run_crossover="off", presolve="off", ipm_optimality_tolerance=1e-6)
    lp = as_highs(program, 1.0)
    lp.sense_ = highspy.ObjSense.kMinimize
    highs.passModel(lp)
    highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt() if monitor.remaining <= 0 else None)
    highs.run()
    return highs
