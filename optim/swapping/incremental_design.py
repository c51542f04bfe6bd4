"""A design that changes a few sites at a time, as the neighbourhood searches need."""

from dataclasses import dataclass

import numpy as np

from optim.swapping.design import Design, design, riders_left
from optim.swapping.instance import Indices, Instance


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Some sites, with the riders whom the other stations leave."""

    sites: Indices
    instance: Instance
    before: Design  # what the whole design does with them


class IncrementalDesign:
    """Its cost, its riders and those `left` are kept up to date as parts of it are replaced."""

    def __init__(self, instance: Instance, start: Design) -> None:
        self.instance = instance
        self.modules = start.modules.copy()
        self.swaps = start.swaps.copy()
        self.cost = start.cost
        self.served = start.served
        self.left = riders_left(instance, start.swaps)

    def subproblem(self, sites: Indices) -> Subproblem:
        instance = self.instance.subset(sites, self.left)
        modules = self.modules[sites]
        swaps = self.swaps[self.instance.links_of(sites)]
        instance.demand[:] += instance.by_route @ (swaps / instance.share[:, None])
        return Subproblem(sites, instance, Design(modules, swaps, instance.cost(modules), float(swaps.sum())))

    def replace(self, part: Subproblem, after: Design) -> None:
        """Put in a new design for a subproblem. Nothing else may have changed since that was taken."""
        links = self.instance.links_of(part.sites)
        self.modules[part.sites] = after.modules
        self.swaps[links] = after.swaps
        self.left[np.unique(self.instance.route[links])] = riders_left(part.instance, after.swaps)
        self.cost += after.cost - part.before.cost
        self.served += after.served - part.before.served

    def design(self) -> Design:
        return design(self.instance, self.swaps.copy())
