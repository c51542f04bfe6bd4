"""The default method: local search and bounds take turns, and each turn is longer than the last."""

from optim.buses.bounds import Bounds
from optim.buses.columns.graph import build_graph
from optim.buses.columns.pricing import Duals, Pricer
from optim.buses.columns.restricted_master import RestrictedMaster, unserved_penalty
from optim.buses.default.column_generation import ColumnGeneration
from optim.buses.default.flow_relaxation import solve_flow_relaxation
from optim.buses.default.local_search import LocalSearch
from optim.buses.incumbent import Incumbent
from optim.buses.schedules import blocks_of
from optim.common.compiled import Ints
from optim.common.monitor import Monitor

# The moves for each trip in one attempt, in two opening descents. These often meet the quick bounds.
OPENING_MOVES = (100, 300)
MOVES_GROWTH = 2  # from turn to turn
MOST_IDLE_TURNS = 5  # in a row, in which neither the plan nor the bound gains
MOST_TRIPS_FOR_COLUMNS = 1500

# The most that a stage may take of the time that remains.
OPENING_SHARE = 0.15
FLOW_SHARE = 0.5
DIVE_SHARE = 0.5
# In a turn, column generation gets as long as the local search took, but at least this. Its dive gets a few times that.
LEAST_TURN_SECONDS = 0.5
DIVE_TURNS = 4


def solve_default(incumbent: Incumbent, start: Ints, monitor: Monitor, seed: int) -> None:
    """Improve the incumbent and its bounds until they meet, both stop gaining, or the time is up.

    The search begins from `start` if there is no feasible schedule yet.
    """
    instance = incumbent.instance
    bounds = incumbent.bounds

    def unfinished() -> bool:
        return not incumbent.proved and monitor.remaining > 0

    search = LocalSearch(incumbent, start, seed)
    for moves_per_trip in OPENING_MOVES:
        search.descend(moves_per_trip, monitor.part(OPENING_SHARE * monitor.remaining))
    if not unfinished():
        return

    graph = build_graph(instance)
    pricer = Pricer(instance, graph) if graph else None
    penalty = unserved_penalty(instance, plan_known=incumbent.schedule is not None)
    flow_duals = _bound_by_flows(bounds, pricer, penalty, monitor.part(FLOW_SHARE * monitor.remaining))
    columns = None
    if pricer and len(instance.trips) <= MOST_TRIPS_FOR_COLUMNS and unfinished():
        master = RestrictedMaster(instance, pricer.graph, penalty, seed)
        columns = ColumnGeneration(master, pricer, bounds, centre=flow_duals)

    idle_turns = 0
    while unfinished() and idle_turns < MOST_IDLE_TURNS:
        cost_before = incumbent.cost
        bound_before = bounds.best
        began = monitor.elapsed
        moves_per_trip *= MOVES_GROWTH
        search.descend(moves_per_trip, monitor)
        turn_seconds = max(monitor.elapsed - began, LEAST_TURN_SECONDS)

        if columns and unfinished():
            if incumbent.schedule is not None:
                columns.master.add(blocks_of(incumbent.schedule), only_improving=False)
            converged = columns.raise_bound(incumbent.cost, monitor.part(turn_seconds))
            if converged and not incumbent.proved:
                dive_seconds = min(DIVE_TURNS * turn_seconds, DIVE_SHARE * monitor.remaining)
                search.repair(columns.dive(monitor.part(dive_seconds)), moves_per_trip, monitor)
                columns = None  # the dive has used up the master

        gained = incumbent.cost != cost_before or bounds.best != bound_before
        idle_turns = 0 if gained else idle_turns + 1


def _bound_by_flows(bounds: Bounds, pricer: Pricer | None, penalty: float, monitor: Monitor) -> Duals | None:
    """Add the flow relaxation's bound, and the Lagrangian bound at its duals. Returns those duals."""
    instance = bounds.instance
    graph = build_graph(instance, loose=True)
    relaxation = solve_flow_relaxation(instance, graph, penalty, monitor) if graph else None
    if relaxation is None:
        return None
    bounds.add_cost("flow", relaxation.buses * instance.bus_cost)
    if pricer and not monitor.interrupted:
        bounds.add_cut(pricer.cut(relaxation.duals))
    return relaxation.duals
