"""Whether the target can be reached at all."""

from dataclasses import dataclass

import numpy as np

from optim.common.monitor import Monitor
from optim.swapping.default.relaxation import ElasticTarget, Relaxation
from optim.swapping.design import SHORTFALL, Design, design, nothing_new, place
from optim.swapping.greedy import repair_greedily
from optim.swapping.instance import Instance
from optim.swapping.milp import MOST_CELLS_FOR_LP, maximise_served

GREEDY_SHARE = 0.3  # of the time that is left
# A large instance's relaxation gets up to so many runs of steps, and ends once it knows the most within this share.
MOST_RUNS = 20
STEPS_PER_RUN = 300
TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class Feasibility:
    design: Design  # it reaches the target if any that was found does
    most_served: float  # no design serves more

    def rules_out(self, target: float) -> bool:
        return not self.design.reaches(target) and self.most_served < target


def find_feasible(instance: Instance, target: float, monitor: Monitor) -> Feasibility:
    """Find a design that reaches the target, or else a bound that shows that none does. Quick ways come first."""
    most = float(instance.demand.sum(axis=1) @ instance.best_shares)
    largest = place(instance, instance.most_modules)
    greedy = nothing_new(instance)
    if target <= most * (1 + SHORTFALL):
        greedy = repair_greedily(instance, greedy, target, monitor.part(GREEDY_SHARE * monitor.remaining))
    if greedy.reaches(target):
        return Feasibility(greedy, most)
    found = Feasibility(largest, most)
    if largest.reaches(target) or not len(instance.site):
        return found
    if instance.cell_count > MOST_CELLS_FOR_LP:
        found = _by_relaxation(instance, target, found, monitor)
        if found.design.reaches(target) or found.most_served < target:
            return found
    exact = maximise_served(instance, instance.most_modules, monitor)
    if exact.design and exact.stopped == "proved":
        return Feasibility(exact.design, exact.design.served)
    return found


def _by_relaxation(instance: Instance, target: float, known: Feasibility, monitor: Monitor) -> Feasibility:
    """With every site at its largest and free of cost, and each rider worth 1, the value is minus the riders served."""
    relaxation = Relaxation(instance.free_of_cost(), ElasticTarget(0.0, reward=1.0, penalty=1.0), price=1.0)
    relaxation.fix(np.arange(instance.site_count), instance.most_modules)
    best, most = known.design, known.most_served
    for _ in range(MOST_RUNS):
        relaxation.advance(STEPS_PER_RUN, monitor)
        priced = design(instance, relaxation.design(instance.most_modules).swaps)  # the relaxation's own costs nothing
        best = max(best, priced, key=lambda found: found.served)
        most = min(most, -relaxation.bound())
        shortage_known = most < target and most - best.served < TOLERANCE * most
        if best.reaches(target) or shortage_known or monitor.remaining <= 0:
            break
    return Feasibility(best, most)
