"""Plans and values from a fixed amount of work, so that a seed repeats them on any machine."""

from dataclasses import replace

import numpy as np

from optim.common.monitor import Monitor
from optim.siting.default.capacitated.incumbent import EXACT_LINKS, EXACT_LINKS_IN_PROOF
from optim.siting.default.capacitated.nodes import Node
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.capacitated.redundancy import drop_redundant
from optim.siting.default.capacitated.relaxation import Relaxation
from optim.siting.default.capacitated.search import Search
from optim.siting.default.proof.solve import Proof, prove
from optim.siting.default.uncapacitated.solve import search_only
from optim.siting.feasibility import first_plan
from optim.siting.instance import Choice, Instance, Ratings
from optim.siting.valuation import never_fills, objective_value

ROOT_ROUNDS = 6
NODES_PER_EFFORT = 10
VALUING_ROUNDS = 6
# A large plan that spends more than this share of its budget has no redundant site to speak of.
NEARLY_ALL = 0.99


def solve_with_effort(
    instance: Instance, ratings: Ratings, start: Choice | None = None, *, seed: int = 0, effort: int = 1
) -> Choice | None:
    """Find a good plan, or None if no plan is allowed. `start` need not be allowed.

    One unit of `effort` is a cooling of the search or, if sites fill, a few nodes of branch and bound.
    """
    if first_plan(instance) is None:
        return None
    if not instance.has_capacity:
        return search_only(instance, ratings, start, Monitor(), seed=seed, coolings=effort)
    if len(instance.sizes.site) == 0 and (start is None or never_fills(instance, ratings, start)):
        choice = search_only(instance.without_capacity(), ratings, start, Monitor(), seed=seed, coolings=effort)
        if never_fills(instance, ratings, choice):
            return choice

    presolved = Presolved.of(instance, ratings)
    if presolved.decisions.width == 0:
        return instance.fixed
    search = Search(presolved, Monitor(), seed)
    search.find_first_plan([] if start is None else [start], ROOT_ROUNDS)
    search.explore(search.root, NODES_PER_EFFORT * effort)
    choice = search.incumbent.choice
    large = presolved.links_in(choice) > EXACT_LINKS_IN_PROOF
    if large and instance.spent(choice)[0] > NEARLY_ALL * instance.budget:
        return choice  # looking for one would take a large linear program
    choice, _ = drop_redundant(presolved, choice, Monitor())
    return choice


def prove_with_effort(instance: Instance, ratings: Ratings, start: Choice, *, seed: int = 0) -> Proof:
    """Bound the objective of every allowed plan, and improve on the allowed plan `start` if the MILP can."""
    return prove(instance, ratings, start, seed)


def approximate_value(instance: Instance, ratings: Ratings, choice: Choice) -> float:
    """A plan's objective, at little cost. For a large plan with full sites it is high by about a thousandth."""
    if (
        not instance.has_capacity
        or (choice > 0)[ratings.indices].sum() < EXACT_LINKS
        or never_fills(instance, ratings, choice)
    ):
        return objective_value(instance, ratings, choice)
    presolved = Presolved.of(replace(instance, fixed=choice > 0, excluded=choice == 0), ratings)
    relaxation = Relaxation(presolved.network, presolved.master)
    taken = presolved.decisions.taken(choice).astype(np.float64)
    plan = Node(relaxation, relaxation.origin(), lower=taken, upper=taken)
    plan.tighten_bound(Monitor(), cutoff=-np.inf, most_rounds=VALUING_ROUNDS)
    return plan.bound * presolved.prize
