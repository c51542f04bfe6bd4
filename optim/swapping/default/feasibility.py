"""Whether the target can be reached at all, and if not, what is short."""

import math
from dataclasses import dataclass

import numpy as np

from optim.common.monitor import Monitor
from optim.common.wording import amount, counted
from optim.swapping.default.relaxation import Goal, Relaxation
from optim.swapping.design import Design, place, riders_left
from optim.swapping.greedy import topped_up
from optim.swapping.instance import Floats, Instance
from optim.swapping.milp import SMALL, fullest


@dataclass(frozen=True, eq=False)
class Reach:
    design: Design  # it reaches the target if any that was found does
    most: float  # no design serves more

    def rules_out(self, target: float) -> bool:
        return not self.design.reaches(target) and self.most < target


def reach(instance: Instance, target: float, monitor: Monitor) -> Reach:
    full, most = place(instance, instance.most_modules), float(instance.demand.sum(axis=1) @ _best_shares(instance))
    start = place(instance, 0 * instance.most_modules)
    if target <= most * (1 + 1e-8):
        start = topped_up(instance, start, target, monitor.part(0.3 * monitor.remaining))
    if start.reaches(target) or full.reaches(target) or not len(instance.site):
        return Reach(start if start.reaches(target) else full, most)
    if len(instance.site) * instance.periods > SMALL:
        relaxation = Relaxation(instance.free_of_cost(), Goal(0.0, 1.0, 1.0), 1.0)
        relaxation.fix(np.arange(instance.site_count), instance.most_modules)
        for _ in range(20):
            relaxation.advance(300, monitor)
            full = max(full, relaxation.design(instance.most_modules), key=lambda design: design.served)
            most = min(most, -relaxation.bound())
            if full.reaches(target) or monitor.remaining <= 0 or (most < target and most - full.served < 1e-5 * most):
                break
        if full.reaches(target) or most < target:
            return Reach(full, most)
    outcome = fullest(instance, instance.most_modules, monitor)
    if outcome.design and outcome.stopped == "proved":
        return Reach(outcome.design, outcome.design.served)
    return Reach(full, most)


def _best_shares(instance: Instance) -> Floats:
    best = np.zeros(len(instance.demand))
    np.maximum.at(best, instance.route, instance.share)
    return best


def shortage(instance: Instance, found: Reach, target: float) -> list[str]:
    """`instance` has its routes unmerged, and `found.design` belongs to it."""
    riders, best = instance.demand.sum(axis=1), _best_shares(instance)
    possible = math.floor(found.design.served * 100 + 1e-6) / 100
    reasons = [
        f"{amount(target)} riders must be served, but every site at its largest serves at most {amount(found.most)} "
        f"of the {amount(riders.sum())} who need a swap: {amount(target - found.most)} too few. "
        f"A target of {amount(possible)} can be met."
    ]
    if (lost := (best == 0) & (riders > 0)).any():
        reasons.append(
            f"No site can serve {counted(int(lost.sum()), 'route')} with {amount(riders[lost].sum())} riders. "
            "Add sites along them, or allow a longer detour."
        )
    if (put_off := riders @ ((1 - best) * (best > 0))) >= 0.01:
        reasons.append(f"{amount(put_off)} riders are put off by even the shortest detour. Add sites closer to them.")
    if (crowded := riders @ best - found.most) >= 0.01:
        worst = int((best @ riders_left(instance, found.design.swaps)).argmax())
        reasons.append(
            f"{amount(crowded)} riders find no free slot, most of them in period {worst}. "
            "Allow more slots, or charge faster."
        )
    return reasons
