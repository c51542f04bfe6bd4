"""What the two exact models share: the budget rows, and a solve that keeps to them exactly."""

import math
from dataclasses import dataclass

import numpy as np

from optim.linear.model import Model
from optim.linear.program import Options
from optim.result import StopReason
from optim.siting.town import Floats, Mask
from optim.watch import Watch


@dataclass(frozen=True)
class Outcome:
    """What one method found, over the sites that it was given."""

    chosen: Mask
    stopped: StopReason
    bound: float = math.inf


def choose_sites(model: Model, costs: Floats, room: Floats, watch: Watch, options: Options) -> Outcome:
    """Maximise a model whose first variables are the sites. Choosing none is always allowed."""
    sites = np.arange(costs.shape[1])
    for cost, limit in zip(costs, room, strict=True):
        if cost.sum() > limit:
            # A power of two brings any currency into the solver's range without rounding.
            scale = 1.0 if 1 <= cost.max() <= 1e4 else 2.0 ** -math.frexp(cost.max() / 1e3)[1]
            model.put(model.add_rows(1, limit * scale), sites, cost * scale)
    while True:
        solution = model.maximise(watch, options)
        if solution.values is None:
            return Outcome(np.zeros(len(sites), dtype=bool), solution.stopped, solution.bound)
        chosen = solution.values[sites] > 0.5
        over = costs @ chosen > room
        if not over.any():
            return Outcome(chosen, solution.stopped, solution.bound)
        # The solver's tolerance let the plan overspend by a hair. As many sites that are these,
        # or at least as dear as these, overspend too.
        cost = costs[over.argmax()]
        paid = chosen & (cost > 0)
        model.put(model.add_rows(1, paid.sum() - 1.0), sites[paid | (cost >= cost[paid].max())], 1.0)
