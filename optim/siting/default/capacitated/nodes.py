"""A node of the search: some columns fixed at 0 or 1, with the relaxation's point and bound there."""

from dataclasses import dataclass, replace

import numpy as np

from optim.common.monitor import Monitor
from optim.siting.default.capacitated.relaxation import DualBound, MasterProblem, Relaxation
from optim.siting.flow.network import owners
from optim.siting.instance import Floats, Mask


@dataclass(eq=False)
class Node:
    relaxation: Relaxation
    vector: Floats
    lower: Floats
    upper: Floats
    bound: float = np.inf

    @property
    def taken(self) -> Floats:
        return self.relaxation.view(self.vector).taken

    @property
    def free(self) -> Mask:
        return self.lower < self.upper

    def copy(self) -> "Node":
        return replace(self, vector=self.vector.copy(), lower=self.lower.copy(), upper=self.upper.copy())

    def with_limits(self, lower: Floats, upper: Floats) -> "Node":
        """A node with other limits, that starts from this point and leaves out the sites that must stay closed."""
        relaxation, kept = self.relaxation.restricted(upper)
        return Node(relaxation, self.vector[kept], lower.copy(), upper.copy())

    def tighten_bound(
        self, monitor: Monitor, cutoff: float, most_rounds: int, least_progress: float = 0.0
    ) -> DualBound:
        """Lower the bound to `cutoff`, or until a round gains less than the share `least_progress` of what is left."""
        previous = np.inf
        for _ in range(most_rounds):
            dual = self.relaxation.improve(self.vector, self.lower, self.upper)
            self.bound = min(self.bound, dual.bound)
            stalled = 0 <= previous - dual.bound < least_progress * (dual.bound - cutoff)
            if self.bound <= cutoff or monitor.remaining <= 0 or stalled:
                break
            previous = dual.bound
        return dual

    def fix_by_reduced_cost(self, dual: DualBound, cutoff: float) -> None:
        """Fix each column whose other value would bring the bound down to `cutoff`."""
        decided = self.free & (dual.bound - np.abs(dual.reduced_cost) <= cutoff)
        self.lower[decided] = self.upper[decided] = dual.reduced_cost[decided] > 0

    def propagate(self) -> bool:
        return propagate(self.relaxation.master, self.lower, self.upper)


def propagate(master: MasterProblem, lower: Floats, upper: Floats) -> bool:
    """Fix, in place, each column that some row leaves no choice. False if a row cannot be met."""
    row, column, coefficient = master.rows.indices, owners(master.rows.indptr), master.rows.data
    while True:
        least = coefficient * np.where(coefficient > 0, lower[column], upper[column])
        slack = master.limits - np.bincount(row, least, len(master.limits))
        if (slack < 0).any():
            return False
        forced = (np.abs(coefficient) > slack[row]) & (lower < upper)[column]
        if not forced.any():
            return True
        upper[column[forced & (coefficient > 0)]] = 0
        lower[column[forced & (coefficient < 0)]] = 1
        if (lower > upper).any():
            return False
