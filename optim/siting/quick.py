"""Plans and values from a fixed amount of work, so that a seed repeats them on any machine."""

from dataclasses import replace

import numpy as np

from optim.siting.capacity.market import Market
from optim.siting.capacity.nodes import Node
from optim.siting.capacity.record import EXACT_LINKS, EXACT_LINKS_IN_PROOF
from optim.siting.capacity.relaxation import Relaxation
from optim.siting.capacity.search import Search
from optim.siting.capacity.tidy import tidy
from optim.siting.feasibility import first_plan
from optim.siting.roomy import anneal
from optim.siting.town import Choice, Ratings, Town
from optim.siting.valuation import never_fills
from optim.watch import Watch

ROOT_ROUNDS = 6
NODES_PER_EFFORT = 10
VALUING_ROUNDS = 6


def quick_solve(
    town: Town, ratings: Ratings, start: Choice | None = None, *, seed: int = 0, effort: int = 1
) -> Choice | None:
    """A good plan, or None if no plan is allowed. `start` need not be allowed."""
    if first_plan(town) is None:
        return None
    if not town.has_capacity:
        return anneal(town, ratings, start, seed, effort, Watch())
    if len(town.sizes.site) == 0 and (start is None or never_fills(town, ratings, start)):
        blind = anneal(town.without_capacity(), ratings, start, seed, effort, Watch())
        if never_fills(town, ratings, blind):
            return blind
    market = Market.of(town, ratings)
    if market.decisions.width == 0:
        return town.fixed
    found = Search(market, Watch(), seed)
    found.begin([] if start is None else [start], ROOT_ROUNDS)
    found.explore(NODES_PER_EFFORT * effort)
    choice = found.record.choice
    # Tidying takes a linear program, and a large plan that uses up its budget has no idle site to speak of.
    if (choice > 0)[market.network.site].sum() > EXACT_LINKS_IN_PROOF and town.spent(choice)[0] > 0.99 * town.budget:
        return choice
    return tidy(market, choice, Watch())[0]


def quick_value(town: Town, ratings: Ratings, choice: Choice) -> float:
    """A plan's value. For a large plan with full sites it is a little high, by about a thousandth."""
    if not town.has_capacity or (choice > 0)[ratings.indices].sum() < EXACT_LINKS or never_fills(town, ratings, choice):
        return town.value(ratings, choice)
    market = Market.of(replace(town, fixed=choice > 0, excluded=choice == 0), ratings)
    relaxation, taken = Relaxation(market.network, market.menu), market.decisions.taken(choice).astype(np.float64)
    plan = Node(relaxation, relaxation.origin(), taken, taken)
    plan.settle(Watch(), -np.inf, VALUING_ROUNDS)
    return plan.bound * market.prize
