"""Plans and values from a fixed amount of work, so that a seed repeats them on any machine."""

from dataclasses import replace

import numpy as np

from optim.common.monitor import Monitor
from optim.siting.default.capacitated.incumbent import EXACT_LINKS, EXACT_LINKS_IN_PROOF
from optim.siting.default.capacitated.nodes import Node
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.capacitated.redundancy import tidy
from optim.siting.default.capacitated.relaxation import Relaxation
from optim.siting.default.capacitated.search import Search
from optim.siting.default.uncapacitated.solve import anneal
from optim.siting.feasibility import first_plan
from optim.siting.instance import Choice, Instance, Ratings
from optim.siting.valuation import never_fills, objective_value

ROOT_ROUNDS = 6
NODES_PER_EFFORT = 10
VALUING_ROUNDS = 6


def solve_with_effort(
    instance: Instance, ratings: Ratings, start: Choice | None = None, *, seed: int = 0, effort: int = 1
) -> Choice | None:
    """A good plan, or None if no plan is allowed. `start` need not be allowed."""
    if first_plan(instance) is None:
        return None
    if not instance.has_capacity:
        return anneal(instance, ratings, start, seed, effort, Monitor())
    if len(instance.sizes.site) == 0 and (start is None or never_fills(instance, ratings, start)):
        blind = anneal(instance.without_capacity(), ratings, start, seed, effort, Monitor())
        if never_fills(instance, ratings, blind):
            return blind
    presolved = Presolved.of(instance, ratings)
    if presolved.decisions.width == 0:
        return instance.fixed
    found = Search(presolved, Monitor(), seed)
    found.begin([] if start is None else [start], ROOT_ROUNDS)
    found.explore(NODES_PER_EFFORT * effort)
    choice = found.record.choice
    # Tidying takes a linear program, and a large plan that uses up its budget has no idle site to speak of.
    if (choice > 0)[presolved.network.site].sum() > EXACT_LINKS_IN_PROOF and instance.spent(choice)[
        0
    ] > 0.99 * instance.budget:
        return choice
    return tidy(presolved, choice, Monitor())[0]


def approximate_value(instance: Instance, ratings: Ratings, choice: Choice) -> float:
    """A plan's value. For a large plan with full sites it is a little high, by about a thousandth."""
    if (
        not instance.has_capacity
        or (choice > 0)[ratings.indices].sum() < EXACT_LINKS
        or never_fills(instance, ratings, choice)
    ):
        return objective_value(instance, ratings, choice)
    presolved = Presolved.of(replace(instance, fixed=choice > 0, excluded=choice == 0), ratings)
    relaxation, taken = (
        Relaxation(presolved.network, presolved.menu),
        presolved.decisions.taken(choice).astype(np.float64),
    )
    plan = Node(relaxation, relaxation.origin(), taken, taken)
    plan.settle(Monitor(), -np.inf, VALUING_ROUNDS)
    return plan.bound * presolved.prize
