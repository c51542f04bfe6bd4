"""Proving how good a plan is, by mixed-integer models of limited size."""

from dataclasses import dataclass

from optim.common.monitor import Monitor
from optim.common.verification import sound_bound
from optim.linear.program import Options
from optim.siting.default.capacitated.incumbent import TIE
from optim.siting.default.capacitated.milp import solve_flows
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.capacitated.redundancy import drop_redundant as drop_redundant_sizes
from optim.siting.default.proof.core import core_of, is_small
from optim.siting.default.proof.master import bound_from_cuts
from optim.siting.default.proof.relaxations import relax_with_capacity, relax_without_capacity
from optim.siting.default.uncapacitated.level_set_model import solve_level_sets
from optim.siting.default.uncapacitated.presolve import presolve
from optim.siting.default.uncapacitated.redundancy import drop_redundant
from optim.siting.instance import Choice, Instance, Ratings
from optim.siting.outcome import Outcome
from optim.siting.valuation import never_fills, objective_value

MOST_NODES = 100
# With capacities, the exact model is too slow for a network with more links than this.
MOST_FLOW_LINKS = 1_500


@dataclass(frozen=True, eq=False)
class Proof:
    choice: Choice
    bound: float  # on the objective of every allowed plan
    optimal: bool


def prove(instance: Instance, ratings: Ratings, start: Choice, seed: int) -> Proof:
    """Solve a small problem exactly. A large one gets its bound from the master problem, and its plan from a core."""
    presolved = Presolved.of(instance, ratings)
    if presolved.decisions.width == 0:
        return _judged(instance, ratings, start, Outcome(instance.fixed, "proved"))
    if not instance.has_capacity:
        return _judged(instance, ratings, start, _without_capacity(presolved, ratings, start, seed))

    fills = not never_fills(instance, ratings, start)
    if not fills and len(instance.sizes.site) == 0:
        outcome = _without_capacity(presolved, ratings, start, seed)
        if outcome.choice is not None and never_fills(instance, ratings, outcome.choice):
            return _judged(instance, ratings, start, outcome)
    if presolved.network.link_count <= MOST_FLOW_LINKS:
        return _judged(instance, ratings, start, _by_flows(presolved, start, seed))
    cuts = relax_with_capacity(presolved, start).cuts
    if not fills:
        cuts += relax_without_capacity(presolved, start).cuts
    return Proof(start, bound_from_cuts(presolved, cuts, start, seed), optimal=False)


def _without_capacity(presolved: Presolved, ratings: Ratings, start: Choice, seed: int) -> Outcome:
    if is_small(presolved):
        return _by_level_sets(presolved.instance, ratings, start, seed)
    relaxed = relax_without_capacity(presolved, start)
    core = core_of(presolved, start, relaxed.taken)
    choice = _by_level_sets(core, ratings, start, seed).choice
    return Outcome(choice, "node limit", bound_from_cuts(presolved, relaxed.cuts, start, seed))


def _by_level_sets(instance: Instance, ratings: Ratings, start: Choice, seed: int) -> Outcome:
    presolved = presolve(instance.without_capacity(), ratings)
    if len(presolved.sites) == 0:
        return Outcome(instance.fixed, "proved")
    outcome = solve_level_sets(presolved, Monitor(), seed=seed, threads=1, start=start, node_limit=MOST_NODES)
    choice = None if outcome.choice is None else drop_redundant(presolved, outcome.choice)
    return Outcome(choice, outcome.stopped, outcome.bound)


def _by_flows(presolved: Presolved, start: Choice, seed: int) -> Outcome:
    outcome = solve_flows(presolved, Monitor(), Options(seed, node_limit=MOST_NODES), start)
    choice = None if outcome.choice is None else drop_redundant_sizes(presolved, outcome.choice, Monitor())[0]
    return Outcome(choice, outcome.stopped, outcome.bound)


def _judged(instance: Instance, ratings: Ratings, start: Choice, outcome: Outcome) -> Proof:
    """The start stays unless the model's plan is better by more than rounding."""
    choice = start
    value = objective_value(instance, ratings, start)
    if outcome.choice is not None and (outcome.choice != start).any() and instance.allows(outcome.choice):
        found = objective_value(instance, ratings, outcome.choice)
        if found > value + TIE * abs(value):
            choice = outcome.choice
            value = found
    bound = sound_bound(value, outcome.bound, minimise=False)
    optimal = outcome.stopped == "proved" or bound <= value + TIE * abs(value)
    return Proof(choice, value if optimal else bound, optimal)
