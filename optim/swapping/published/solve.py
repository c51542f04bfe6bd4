"""Running a published method."""

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.linear.program import Options
from optim.swapping.design import Design, Outcome, nothing_new
from optim.swapping.greedy import Greedy
from optim.swapping.instance import Instance
from optim.swapping.milp import Integrality, minimise_cost
from optim.swapping.published.lns import published_search

# Three methods are one model, and differ in which of its columns must be whole.
INTEGRALITY: dict[str, Integrality] = {"milp": "all", "rmh": "stations", "lp": "nothing"}


def solve_published(
    method: str, instance: Instance, target: float, feasible: Design, monitor: Monitor, options: Options
) -> Outcome:
    """Find a design by a baseline. `feasible` reaches the target, and starts the search if the greedy method fails."""
    if feasible.cost == 0:
        return Outcome(feasible, "proved")
    if method in INTEGRALITY:
        return minimise_cost(instance, target, INTEGRALITY[method], monitor, options)
    built = _greedy(instance, target, monitor)
    if method == "greedy":
        return built
    return published_search(instance, target, built.design or feasible, monitor, options)


def _greedy(instance: Instance, target: float, monitor: Monitor) -> Outcome:
    design = Greedy(instance, nothing_new(instance), any_size=False).build(target, monitor)
    stopped: StopReason = "no more gains" if monitor.remaining else monitor.cut_short
    return Outcome(design if design.reaches(target) else None, stopped)
