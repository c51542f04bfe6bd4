"""A compact relaxation: buses flow through the graph and carry energy, which they may share wherever they meet.

One linear program gives a bound near that of column generation, and duals from which that can start.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.buses.columns.graph import FREE, HEAD, HOLD, MINUTES, TAIL, VIA, Graph, checkpoints, held_points
from optim.buses.columns.pricing import Duals
from optim.buses.instance import BY_DEPOT, CAP, NONE, SLACK, Floats, Instance
from optim.common.compiled import Ints
from optim.common.monitor import Monitor
from optim.linear.highs import IncrementalLp
from optim.linear.model import Model

MOST_ARCS = 250_000
OPTIMALITY_TOLERANCE = 1e-6
# The solver's value is that close to the optimum, but may be above it. Less this share, it is a bound.
SAFETY_MARGIN = 1e-5


class FlowBound(NamedTuple):
    buses: float  # the bound on the cost, which is 0 if the time ran out
    duals: Duals


class UsableArcs(NamedTuple):
    """The arcs that some bus could take, and each one's energy."""

    arcs: Ints
    use: Floats
    gain: Floats  # by charging, at the most
    need: Floats  # above the floor at its tail, to take it and get on from its head
    room: Floats  # what the fullest bus there could have beyond that


def solve_flow_relaxation(instance: Instance, graph: Graph, penalty: float, monitor: Monitor) -> FlowBound | None:
    """Bound the cost, where an unserved trip costs `penalty`. None if the graph is too large or nothing came of it."""
    if len(graph.use) > MOST_ARCS or monitor.remaining <= 0:
        return None
    usable = _usable_arcs(instance, graph)
    arcs = usable.arcs
    trips = len(instance.trips)
    served = graph.served[arcs[:, HEAD]]
    serving = served != NONE

    model = Model()
    buses = model.add_variables(arcs[:, TAIL] == 0, upper=np.inf)  # a bus is paid for as it leaves the depot
    chargers = model.add_variables(instance.costs / instance.bus_cost, upper=instance.net.stations[:, CAP])
    unserved = model.add_variables(np.full(trips, penalty), upper=np.inf)
    cover_rows = model.add_rows(trips, 1, equal=True)
    model.put(cover_rows[served[serving]], buses[serving], 1)
    model.put(cover_rows, unserved, 1)
    points = checkpoints(instance, graph)
    charger_rows = model.add_rows(len(points))
    holding, reached = held_points(instance, points, arcs[:, VIA], arcs[:, HOLD], arcs[:, FREE])
    model.put(charger_rows[reached], buses[holding], 1)
    model.put(charger_rows, chargers[points // instance.horizon], -1)
    _conserve_buses_and_energy(model, usable, buses, nodes=len(graph.served))

    # An interior point method with no crossover: its central duals are the steadier start.
    lp = IncrementalLp(
        model.program(),
        solver="ipm",
        run_crossover="off",
        presolve="off",
        ipm_optimality_tolerance=OPTIMALITY_TOLERANCE,
    )
    solved = lp.solve(monitor)
    duals = lp.latest_duals()
    if len(duals) != model.row_count or not np.isfinite(duals).all():
        return None
    minute_duals = np.zeros((len(instance.costs), instance.horizon))
    minute_duals.flat[points] = -duals[charger_rows].clip(max=0)
    if instance.problem.queue_at_chargers:
        # Buses could dodge a dual on the first minute of a slot, so it is spread over all of them.
        slots = arcs[arcs[:, VIA] > BY_DEPOT]
        for via, hold, free in slots[:, [VIA, HOLD, FREE]].tolist():
            minute_duals[via, hold:free] = minute_duals[via, hold] / (free - hold)
    value = lp.cost * (1 - SAFETY_MARGIN) if solved else 0.0
    return FlowBound(value, Duals(duals[cover_rows], minute_duals))


def _usable_arcs(instance: Instance, graph: Graph) -> UsableArcs:
    arcs = graph.arcs
    gain = np.where(arcs[:, MINUTES] > 0, arcs[:, MINUTES] * instance.peak_rates[arcs[:, VIA]], 0)
    onward = np.where(graph.served == NONE, 0, np.inf)  # the least that a bus needs after a trip
    np.minimum.at(onward, arcs[:, TAIL], graph.use)
    need = graph.use + onward[arcs[:, HEAD]]
    room = _fullest(instance, graph, gain)[arcs[:, TAIL]] - instance.net.floor - need
    usable = room >= -SLACK
    return UsableArcs(arcs[usable], graph.use[usable], gain[usable], need[usable], room[usable].clip(min=0))


def _fullest(instance: Instance, graph: Graph, gains: Floats) -> Floats:
    """By node, the most charge with which any bus gets there, or -1 if none does."""
    fullest = [-1.0] * len(graph.served)
    fullest[0] = 1.0
    ceilings = instance.net.tops[:, -1].tolist()
    arcs = graph.arcs[:, [TAIL, HEAD, VIA]].tolist()
    for (tail, head, via), use, gain in zip(arcs, graph.use.tolist(), gains.tolist(), strict=True):
        if (soc := fullest[tail] - use) >= instance.net.floor - SLACK:
            fullest[head] = max(fullest[head], soc, min(soc + gain, ceilings[via]))
    return np.array(fullest)


def _conserve_buses_and_energy(model: Model, usable: UsableArcs, buses: NDArray[np.intp], nodes: int) -> None:
    """As many buses leave a node as enter it, and with no more energy."""
    tail = usable.arcs[:, TAIL]
    head = usable.arcs[:, HEAD]
    leaving = tail > 0  # a node other than the depot
    entering = head < nodes - 1
    flow_rows = model.add_rows(nodes, equal=True)
    model.put(flow_rows[tail[leaving]], buses[leaving], 1)
    model.put(flow_rows[head[entering]], buses[entering], -1)

    # An arc carries what its buses need, and up to `room` more for each. From the depot it carries all that.
    energy_rows = model.add_rows(nodes)
    from_the_depot = np.where(leaving, 0, usable.room)
    model.put(energy_rows[tail[leaving]], buses[leaving], usable.need[leaving])
    delivered = usable.gain - usable.use + usable.need + from_the_depot
    model.put(energy_rows[head[entering]], buses[entering], -delivered[entering])
    inner = leaving & entering
    extra = model.add_variables(np.zeros(inner.sum()), upper=np.inf)
    model.put(energy_rows[tail[inner]], extra, 1)
    model.put(energy_rows[head[inner]], extra, -1)
    room_rows = model.add_rows(len(extra))
    model.put(room_rows, extra, 1)
    model.put(room_rows, buses[inner], -usable.room[inner])
