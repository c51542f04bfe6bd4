"""From a posterior to a round's plan: the search, then the proof, and whether the last round's plan stays."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ml.common.plans import estimated_plan
from ml.rating.assessment import about_capacity, assess_draws, share_turned_away
from ml.rating.posterior import Posterior
from ml.rating.quick_plans import THOROUGH, improved_plan, quick_plan, sample_average
from ml.rating.rivals import Rivals, stacked, values_of
from ml.rating.steadiness import Incumbent, stays
from optim.common.conclusion import PROVED_GAP
from optim.common.result import TracePoint
from optim.common.wording import amount
from optim.siting.default.fixed_effort import prove_with_effort
from optim.siting.instance import Choice, Floats, Instance
from optim.siting.plan import Plan
from optim.siting.reasons import about_unspent
from optim.siting.valuation import Assessment

METHOD = "lns+milp"
# A search on other terms needs rivals only to see which sites are worth trying.
REPLANNING_RIVALS, REPLANNING_RIVALS_WITH_CAPACITY = 7, 2
# Draws hold ratings in single precision, so an estimate may pass its bound by this share.
BOUND_TOLERANCE = 1e-5
KEPT = "The last round's plan stays, because no other gains more than a round's own noise."


class Found(NamedTuple):
    """The outcome of a round's search and proof."""

    choice: Choice
    bound: float
    kept: bool  # it is the last round's plan, although the search found another
    steady: bool  # it is the last round's plan
    rivals: Rivals | None  # none where there is only one guess
    trace: list[TracePoint]
    seconds: float


@dataclass(frozen=True, eq=False)
class ChosenPlan:
    plan: Plan
    assessments: list[Assessment]  # in each planning draw
    rivals: Rivals | None
    turned_away: float = 0.0

    @property
    def loads(self) -> Floats:
        return np.mean([assessment.loads for assessment in self.assessments], axis=0)


def find_plan(posterior: Posterior, incumbent: Incumbent | None, rng: np.random.Generator) -> Found | None:
    """Run the LNS and then the MILP on the planning draws. None if no allowed plan was found."""
    began = time.perf_counter()
    instance = posterior.instance
    first = quick_plan(instance, posterior.planning[0], incumbent.choice if incumbent else None, rng, THOROUGH)
    if first is None:
        return None
    rivals = Rivals.of(instance, posterior.judging, first, rng) if posterior.judging else None
    searched = _best_on_average(posterior, rivals, rng) if rivals else first
    searched_at = time.perf_counter() - began

    joint, ratings = sample_average(instance, posterior.planning)
    proof = prove_with_effort(joint, ratings, searched, seed=int(rng.integers(2**31)))
    choice = proof.choice if instance.allows(proof.choice) else searched
    kept = incumbent is not None and stays(incumbent, choice, posterior, rivals)

    trace = []
    if not kept:
        value = float(values_of(instance, posterior.planning, stacked([searched])).mean())
        trace = [TracePoint(seconds=round(searched_at, 3), objective=value, bound=None)]
    choice = incumbent.choice if incumbent and kept else choice
    steady = incumbent is not None and bool((choice == incumbent.choice).all())
    return Found(choice, proof.bound, kept, steady, rivals, trace, time.perf_counter() - began)


def search_again(posterior: Posterior, start: Choice, rng: np.random.Generator) -> Choice | None:
    """Find a good plan on other terms, by the LNS alone. None if no allowed plan was found."""
    instance, draws = posterior.instance, posterior.planning
    first = quick_plan(instance, draws[0], start, rng, THOROUGH)
    if first is None or len(draws) == 1:
        return first
    count = REPLANNING_RIVALS_WITH_CAPACITY if instance.has_capacity else REPLANNING_RIVALS
    return _best_on_average(posterior, Rivals.of(instance, draws[-count:], first, rng), rng)


def appraise(found: Found, posterior: Posterior, seed: int) -> ChosenPlan:
    """Make a choice of sites the round's plan: estimate its value and loads over the draws, and give its reasons."""
    instance, draws, choice = posterior.instance, posterior.planning, found.choice
    assessments = assess_draws(instance, draws, choice)
    estimate = float(np.mean([assessment.value for assessment in assessments]))
    loads = np.mean([assessment.loads for assessment in assessments], axis=0)
    plan = estimated_plan(instance, choice, estimate=estimate, loads=loads, method=METHOD, seed=seed)

    slack = found.bound - estimate
    if slack < -BOUND_TOLERANCE * max(1.0, abs(estimate)):
        raise ArithmeticError(f"The bound {found.bound} lies below the plan's own estimate {estimate}.")
    if slack <= PROVED_GAP * max(1.0, abs(estimate)):
        plan.status, plan.stopped, plan.bound = "optimal", "proved", estimate
        about_bound = "No plan has a higher estimate."
    else:
        plan.stopped, plan.bound = "node limit", found.bound
        about_bound = (
            f"No plan has an estimate that is higher by more than {slack_in_words(instance, slack, estimate)}."
        )
    turned_away = share_turned_away(instance, draws, choice, assessments)
    plan.reasons = [
        *([KEPT] if found.kept else []),
        f"{about_bound} That covers the search, and not the guesses.",
        *about_capacity(instance, turned_away),
        *about_unspent(instance, draws[-1], choice),
    ]
    plan.trace = [*found.trace, TracePoint(seconds=round(found.seconds, 3), objective=estimate, bound=plan.bound)]
    return ChosenPlan(plan, assessments, found.rivals, turned_away)


def slack_in_words(instance: Instance, slack: float, estimate: float) -> str:
    """Pages may scale uses up to the whole town, and only a share reads the same on both scales."""
    if instance.goal == "profit":
        return instance.money(slack)
    return f"{amount(100 * slack / estimate)}%" if estimate > 0 else f"{amount(slack)} of the respondents' uses"


def _best_on_average(posterior: Posterior, rivals: Rivals, rng: np.random.Generator) -> Choice:
    """Only sites on which the rivals disagree stay undecided, which makes most places of the joint instance alike."""
    instance = posterior.instance
    held = stacked([*rivals.plans, rivals.leader]) > 0
    narrowed = replace(instance, fixed=held.min(axis=0), excluded=~held.max(axis=0))
    joint, ratings = sample_average(narrowed, posterior.planning)
    choice = improved_plan(joint, ratings, rivals.leader, rng, THOROUGH)
    return choice if instance.allows(choice) else rivals.leader
