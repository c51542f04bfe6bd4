"""A part of the search: some columns held at 0 or 1, with the relaxation's point and bound there."""

from dataclasses import dataclass, replace

import numpy as np

from optim.common.monitor import Monitor
from optim.siting.default.capacitated.relaxation import Menu, Reading, Relaxation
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

    def within(self, lower: Floats, upper: Floats) -> "Node":
        """A node with other limits, that starts from this point and leaves out the sites that must stay closed."""
        relaxation, kept = self.relaxation.narrowed(upper)
        return Node(relaxation, self.vector[kept], lower.copy(), upper.copy())

    def settle(self, monitor: Monitor, cutoff: float, most_rounds: int, patience: float = 0.0) -> Reading:
        """Improve the bound until it is down to `cutoff`, or gains less than `patience` of what is left."""
        previous = np.inf
        for _ in range(most_rounds):
            reading = self.relaxation.improve(self.vector, self.lower, self.upper)
            self.bound = min(self.bound, reading.bound)
            gained, previous = previous - reading.bound, reading.bound
            if self.bound <= cutoff or monitor.remaining <= 0 or 0 <= gained < patience * (reading.bound - cutoff):
                break
        return reading

    def hold(self, reading: Reading, cutoff: float) -> None:
        """Hold each column whose other value would bring the bound down to `cutoff`."""
        decided = self.free & (reading.bound - np.abs(reading.margin) <= cutoff)
        self.lower[decided] = self.upper[decided] = reading.margin[decided] > 0

    def propagate(self) -> bool:
        return propagate(self.relaxation.menu, self.lower, self.upper)


def propagate(menu: Menu, lower: Floats, upper: Floats) -> bool:
    """Hold, in place, each column that some row leaves no choice. False if a row cannot be met."""
    row, column, coefficient = menu.rows.indices, owners(menu.rows.indptr), menu.rows.data
    while True:
        least = coefficient * np.where(coefficient > 0, lower[column], upper[column])
        slack = menu.limits - np.bincount(row, least, len(menu.limits))
        if (slack < 0).any():
            return False
        forced = (np.abs(coefficient) > slack[row]) & (lower < upper)[column]
        if not forced.any():
            return True
        upper[column[forced & (coefficient > 0)]] = 0
        lower[column[forced & (coefficient < 0)]] = 1
        if (lower > upper).any():
            return False
