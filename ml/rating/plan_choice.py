"""From a surrogate to a plan, with how firmly each site stands in it."""

import time
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ml.rating.assessment import about_capacity, assess_draws, values_in_draws
from ml.rating.quick_plans import plan_values, quick_plan, sample_average
from optim.common.result import TracePoint
from optim.siting.instance import Choice, Floats, Instance, Mask, Ratings
from optim.siting.plan import Plan
from optim.siting.reasons import about_unspent
from optim.siting.solve import Settings, solve_instance
from optim.siting.valuation import Assessment, assess, make_plan, objective_value

# How many draws get a best plan of their own, and how many more get one at slightly other costs, so that near
# misses are asked about too. Fewer where capacities make each search dear, or only the plan is wanted, or both.
RIVALS, COST_JITTER = ((14, 4), (7, 2), (2, 1)), 0.15
# The plan is best on average over the last draws, as many as hold about this many places in all.
AVERAGED_PLACES, FEWEST_AVERAGED, MOST_AVERAGED = 250_000, 6, 24
# The draws share one model, whose own error they cannot show. So the interval is wider than their
# spread, and grows with the part of the value that rests on guesses.
DEVIATIONS, GUESS_DOUBT = 2.5, 0.12
RESAMPLINGS = 8
# A settled plan changes only for a gain of this share, and not with the luck of the draws.
CLEAR_GAIN = 0.002


@dataclass(frozen=True, eq=False)
class ChosenPlan:
    plan: Plan
    confidence: Floats
    doubtful: Mask
    assessments: list[Assessment]  # of the plan
    # The rest needs draws.
    rivals: Choice | None = None  # plans × sites, the plan first
    interval: tuple[float, float] | None = None
    regret: float | None = None  # the mean share of its value by which a draw's own best plan beats the plan


def from_one_guess(
    instance: Instance,
    ratings: Ratings,
    unsure: Mask,
    start: Choice | None,
    settings: Settings,
    rng: np.random.Generator,
) -> ChosenPlan:
    """Confidence is the share of plans with each site, when trips with an `unsure` place get random weights."""
    plan = solve_instance(instance, ratings, settings, start)
    chosen, shaky = instance.choice(plan.sites, plan.sizes), instance.trip_places @ unsure > 0
    plans = []
    for _ in range(RESAMPLINGS if plan.found and shaky.any() else 0):
        demand = instance.demand * np.where(shaky, rng.exponential(size=len(shaky)), 1.0)
        plans.append(_improved(replace(instance, demand=demand), ratings, chosen, rng, effort=1))
    confidence = np.mean(_stack(plans or [chosen]) > 0, axis=0)
    return ChosenPlan(plan, confidence, confidence != (chosen > 0), [assess(instance, ratings, chosen)])


def from_draws(
    instance: Instance,
    draws: list[Ratings],
    known: Ratings,
    start: Choice | None,
    seed: int,
    rng: np.random.Generator,
    *,
    steady: bool = False,
    brief: bool = False,
) -> ChosenPlan | None:
    """The plan with the best mean value. Confidence is the share of draws whose own best plan has the site.

    With `steady` the start plan stays unless the new one is clearly better. None if no allowed plan was found.
    """
    count, near_count = RIVALS[brief + instance.has_capacity]
    began = time.perf_counter()
    first = quick_plan(instance, draws[-1], start, rng, effort=3)
    if first is None:
        return None
    # Each search starts from the best plan found so far for its draw, so that their efforts add up.
    rivals, found_at = [first], [time.perf_counter() - began]
    for draw in draws[:count]:
        begin = rivals[-1 if instance.has_capacity else plan_values(instance, draw, _stack(rivals)).argmax()]
        rivals.append(_improved(instance, draw, begin, rng, effort=1))
        found_at.append(time.perf_counter() - began)
    near_misses = []
    for draw in draws[-near_count:]:
        repriced = instance.repriced(np.where(instance.fixed, 1, rng.lognormal(0, COST_JITTER, len(instance.fixed))))
        near_misses.append(_improved(repriced, draw, rivals[-1], rng, effort=1))

    averaged = draws[-int(np.clip(AVERAGED_PLACES // instance.shape[0], FEWEST_AVERAGED, MOST_AVERAGED)) :]
    judged = draws[:count] if instance.has_capacity else draws
    values = np.array([plan_values(instance, draw, _stack(rivals)) for draw in judged])
    begin = rivals[values[-len(averaged) :].sum(axis=0).argmax()]
    chosen = _best_on_average(instance, averaged, _stack(rivals + near_misses) > 0, begin, rng)

    plans = _stack([chosen, *rivals])
    values = np.column_stack([[plan_values(instance, draw, plans[:1])[0] for draw in judged], values])
    regret = float(np.mean(values[:count].max(axis=1) - values[:count, 0]))
    # One vote is held back: a site that wins every draw is still not certain.
    votes = np.vstack([plans[values[:count].argmax(axis=1)], near_misses]) > 0
    confidence = np.where(instance.fixed, 1.0, votes.sum(axis=0) / (len(votes) + 1))

    if steady and start is not None and instance.allows(start):
        # Judged on draws that the new plan was not fitted to.
        fresh = judged[: len(draws) - len(averaged)]
        earlier = np.mean([plan_values(instance, draw, start[None])[0] for draw in fresh])
        if values[: len(fresh), 0].mean() - earlier <= CLEAR_GAIN * abs(values[:, 0].mean()):
            chosen = start
    best_so_far = np.maximum.accumulate(values[:, 1:].mean(axis=0)).tolist()
    steps = [*zip(found_at, best_so_far, strict=True), (time.perf_counter() - began, None)]
    trace = [TracePoint(seconds=round(at, 3), objective=value, bound=None) for at, value in steps]
    searched = Plan(sites=[], seed=seed, trace=trace)
    everyone, share = np.vstack([plans, near_misses]), regret / max(abs(values[:, 0].mean()), 1e-300)
    return ending_with(
        chosen, ChosenPlan(searched, confidence, instance.fixed, [], everyone, regret=share), instance, draws, known
    )


def ending_with(
    chosen: Choice, outlook: ChosenPlan, instance: Instance, draws: list[Ratings], known: Ratings
) -> ChosenPlan:
    """An outlook from draws, with this as its plan."""
    assert outlook.rivals is not None
    assessments = assess_draws(instance, draws, chosen)
    own = values_in_draws(instance, draws, chosen, assessments)
    estimate = float(own.mean())
    doubt = GUESS_DOUBT * abs(estimate - objective_value(instance, known, chosen))
    margin = float(np.hypot(DEVIATIONS * own.std(), doubt))
    *earlier, last = outlook.plan.trace
    plan = make_plan(
        instance,
        chosen,
        np.mean([assessment.loads for assessment in assessments], axis=0),
        objective=estimate,
        method="lns",
        seed=outlook.plan.seed,
        reasons=about_capacity(instance, draws, chosen, assessments) + about_unspent(instance, draws[-1], chosen),
        stopped="no more gains",
        trace=[*earlier, last.model_copy(update={"objective": estimate})],
    )
    return replace(
        outlook,
        plan=plan,
        doubtful=((outlook.rivals > 0) != (chosen > 0)).any(axis=0),
        assessments=assessments,
        interval=(max(estimate - margin, -instance.charged(chosen)), estimate + margin),
    )


def _best_on_average(
    instance: Instance, draws: list[Ratings], rivals: Mask, begin: Choice, rng: np.random.Generator
) -> Choice:
    """Only sites on which the rivals disagree stay undecided, which makes most places of the joint town alike."""
    narrowed = replace(instance, fixed=rivals.min(axis=0), excluded=~rivals.max(axis=0))
    chosen = _improved(*sample_average(narrowed, draws), begin, rng, effort=3)
    return chosen if instance.allows(chosen) else begin


def _stack(plans: list[Choice]) -> NDArray[np.int8]:
    return np.array(plans, dtype=np.int8)


def _improved(instance: Instance, ratings: Ratings, start: Choice, rng: np.random.Generator, effort: int) -> Choice:
    found = quick_plan(instance, ratings, start, rng, effort)
    return start if found is None else found
