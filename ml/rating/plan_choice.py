"""From a surrogate to a plan, with how firmly each site stands in it."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ml.common.plans import choice_of, estimated_plan
from ml.common.round_result import RESAMPLINGS
from ml.rating.assessment import about_capacity, assess_draws, values_in_draws
from ml.rating.quick_plans import LIGHT, THOROUGH, plan_values, quick_plan, sample_average
from optim.common.result import TracePoint
from optim.siting.instance import Choice, Floats, Instance, Mask, Ratings
from optim.siting.plan import Plan
from optim.siting.reasons import about_unspent
from optim.siting.settings import Settings
from optim.siting.solve import solve_instance
from optim.siting.valuation import Assessment, assess, objective_value


class RivalCounts(NamedTuple):
    best_plans: int  # so many draws get a best plan of their own
    near_misses: int  # so many more get one at slightly other costs, so that those sites are asked about too


ALL_RIVALS = RivalCounts(best_plans=14, near_misses=4)
FEWER_RIVALS = RivalCounts(best_plans=7, near_misses=2)
FEWEST_RIVALS = RivalCounts(best_plans=2, near_misses=1)
COST_JITTER = 0.15

# The plan is best on average over the last draws, as many as hold about this many places in all.
AVERAGED_PLACES = 250_000
FEWEST_AVERAGED, MOST_AVERAGED = 6, 24
# The draws share one model, whose own error they cannot show. So the interval is wider than their
# spread, and grows with the part of the value that rests on guesses.
DEVIATIONS = 2.5
GUESS_DOUBT = 0.12
# A settled plan changes only for a gain of this share, and not with the luck of the draws.
CLEAR_GAIN = 0.002
# Proving the last fraction of a percent on guessed ratings is not worth a wait.
NODE_LIMIT = 1
# Stands in for a value of 0 as a divisor.
TINY = 1e-300


class Posterior(NamedTuple):
    """A study's sites and trips, with ratings that are all plausible."""

    instance: Instance
    draws: list[Ratings]
    known: Ratings  # those that citizens gave


@dataclass(frozen=True, eq=False)
class Rivals:
    """The plans that might be the best, and what comparing them over the draws showed."""

    plans: Choice  # plans × sites, the best on average first
    confidence: Floats
    regret: float  # the mean share of its value by which a draw's own best plan beats the first
    trace: list[TracePoint]
    seconds: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ChosenPlan:
    plan: Plan
    confidence: Floats
    doubtful: Mask
    assessments: list[Assessment]  # of the plan
    # These need draws.
    rivals: Rivals | None = None
    value_interval: list[float] | None = None


def solve_for_guess(instance: Instance, ratings: Ratings, start: Choice | None, settings: Settings) -> Plan:
    """Solve as if the guessed ratings were true."""
    return solve_instance(instance, ratings, replace(settings, node_limit=NODE_LIMIT), start)


def plan_from_one_guess(
    instance: Instance,
    ratings: Ratings,
    unsure: Mask,
    start: Choice | None,
    settings: Settings,
    rng: np.random.Generator,
) -> ChosenPlan:
    """Choose the best plan for a single guess.

    Confidence is the share of plans with each site, when trips with an `unsure` place get random weights.
    """
    plan = solve_for_guess(instance, ratings, start, settings)
    choice = choice_of(instance, plan)
    unsure_trips = instance.trip_places @ unsure > 0

    def resampled_plan() -> Choice:
        weights = np.where(unsure_trips, rng.exponential(size=len(unsure_trips)), 1.0)
        return _improved(replace(instance, demand=instance.demand * weights), ratings, choice, rng, LIGHT)

    plans = [resampled_plan() for _ in range(RESAMPLINGS)] if plan.found and unsure_trips.any() else [choice]
    confidence = np.mean(_stack(plans) > 0, axis=0)
    return ChosenPlan(
        plan=plan,
        confidence=confidence,
        doubtful=confidence != (choice > 0),
        assessments=[assess(instance, ratings, choice)],
    )


def plan_from_draws(
    posterior: Posterior,
    start: Choice | None,
    seed: int,
    rng: np.random.Generator,
    *,
    steady: bool = False,
    plan_only: bool = False,
) -> ChosenPlan | None:
    """Choose the plan with the best mean value over the draws. None if no allowed plan was found.

    Confidence is the share of draws whose own best plan has the site. With `steady`, the start plan stays unless the
    new one is clearly better. `plan_only` saves time on rivals, where no questions will be chosen from them.
    """
    began = time.perf_counter()
    instance, draws = posterior.instance, posterior.draws
    counts = _rival_counts(instance, plan_only)
    first = quick_plan(instance, draws[-1], start, rng, THOROUGH)
    if first is None:
        return None

    best_plans = [first]
    found_at = [time.perf_counter() - began]
    for draw in draws[: counts.best_plans]:
        best_plans.append(_best_plan_of(draw, instance, best_plans, rng))
        found_at.append(time.perf_counter() - began)
    near_misses = [_near_miss(draw, instance, best_plans[-1], rng) for draw in draws[-counts.near_misses :]]

    averaged = draws[-int(np.clip(AVERAGED_PLACES // instance.shape[0], FEWEST_AVERAGED, MOST_AVERAGED)) :]
    judged = draws[: counts.best_plans] if instance.has_capacity else draws
    rival_values = _values(instance, judged, best_plans)
    leader = best_plans[rival_values[-len(averaged) :].sum(axis=0).argmax()]
    choice = _best_on_average(instance, averaged, best_plans + near_misses, leader, rng)
    own_values = _values(instance, judged, [choice])[:, 0]

    plans = _stack([choice, *best_plans])
    contests = np.column_stack([own_values, rival_values])[: counts.best_plans]  # in the draws with a plan of their own
    winners = plans[contests.argmax(axis=1)]
    regret = float(np.mean(contests.max(axis=1) - contests[:, 0]))

    if steady and start is not None and instance.allows(start):
        # Judged on draws that the new plan was not fitted to.
        fresh = judged[: len(draws) - len(averaged)]
        gain = own_values[: len(fresh)].mean() - _values(instance, fresh, [start]).mean()
        if gain <= CLEAR_GAIN * abs(own_values.mean()):
            choice = start

    rivals = Rivals(
        plans=np.vstack([plans, near_misses]),
        confidence=_confidence(instance, np.vstack([winners, near_misses])),
        regret=regret / max(abs(own_values.mean()), TINY),
        trace=_trace(found_at, rival_values.mean(axis=0)),
        seconds=time.perf_counter() - began,
    )
    return appraise(choice, posterior, rivals, seed)


def appraise(choice: Choice, posterior: Posterior, rivals: Rivals, seed: int) -> ChosenPlan:
    """Make a choice of sites the round's plan: estimate its value and loads over the draws, and give its reasons."""
    instance, draws = posterior.instance, posterior.draws
    assessments = assess_draws(instance, draws, choice)
    values = values_in_draws(instance, draws, choice, assessments)
    estimate = float(values.mean())
    guessed_part = abs(estimate - objective_value(instance, posterior.known, choice))
    margin = float(np.hypot(DEVIATIONS * values.std(), GUESS_DOUBT * guessed_part))
    value_if_unused = -instance.charged(choice)

    loads = np.mean([assessment.loads for assessment in assessments], axis=0)
    plan = estimated_plan(instance, choice, estimate=estimate, loads=loads, method="lns", seed=seed)
    plan.reasons = about_capacity(instance, draws, choice, assessments) + about_unspent(instance, draws[-1], choice)
    plan.trace = [*rivals.trace, TracePoint(seconds=round(rivals.seconds, 3), objective=estimate, bound=None)]
    return ChosenPlan(
        plan=plan,
        confidence=rivals.confidence,
        doubtful=((rivals.plans > 0) != (choice > 0)).any(axis=0),
        assessments=assessments,
        rivals=rivals,
        value_interval=[max(estimate - margin, value_if_unused), estimate + margin],
    )


def _rival_counts(instance: Instance, plan_only: bool) -> RivalCounts:
    """Capacities make each search dear."""
    if plan_only and instance.has_capacity:
        return FEWEST_RIVALS
    if plan_only or instance.has_capacity:
        return FEWER_RIVALS
    return ALL_RIVALS


def _best_plan_of(draw: Ratings, instance: Instance, found: list[Choice], rng: np.random.Generator) -> Choice:
    """The search starts from the plan found so far that suits the draw best, so that the searches' efforts add up."""
    # With capacities, valuing them all would cost more than it saves.
    start = found[-1] if instance.has_capacity else found[plan_values(instance, draw, _stack(found)).argmax()]
    return _improved(instance, draw, start, rng, LIGHT)


def _near_miss(draw: Ratings, instance: Instance, start: Choice, rng: np.random.Generator) -> Choice:
    jitter = rng.lognormal(0, COST_JITTER, len(instance.site_ids))
    return _improved(instance.repriced(np.where(instance.fixed, 1, jitter)), draw, start, rng, LIGHT)


def _best_on_average(
    instance: Instance, draws: list[Ratings], rivals: list[Choice], start: Choice, rng: np.random.Generator
) -> Choice:
    """Only sites on which the rivals disagree stay undecided, which makes most places of the joint instance alike."""
    held = _stack(rivals) > 0
    narrowed = replace(instance, fixed=held.min(axis=0), excluded=~held.max(axis=0))
    joint, ratings = sample_average(narrowed, draws)
    choice = _improved(joint, ratings, start, rng, THOROUGH)
    return choice if instance.allows(choice) else start


def _confidence(instance: Instance, voters: Choice) -> Floats:
    # One vote is held back: a site that wins every draw is still not certain.
    return np.where(instance.fixed, 1.0, (voters > 0).sum(axis=0) / (len(voters) + 1))


def _trace(found_at: list[float], values: Floats) -> list[TracePoint]:
    best_so_far = np.maximum.accumulate(values).tolist()
    return [
        TracePoint(seconds=round(seconds, 3), objective=value, bound=None)
        for seconds, value in zip(found_at, best_so_far, strict=True)
    ]


def _values(instance: Instance, draws: list[Ratings], plans: list[Choice]) -> Floats:
    """Draws × plans."""
    stacked = _stack(plans)
    return np.array([plan_values(instance, draw, stacked) for draw in draws])


def _stack(plans: list[Choice]) -> NDArray[np.int8]:
    return np.array(plans, dtype=np.int8)


def _improved(instance: Instance, ratings: Ratings, start: Choice, rng: np.random.Generator, effort: int) -> Choice:
    found = quick_plan(instance, ratings, start, rng, effort)
    return start if found is None else found
