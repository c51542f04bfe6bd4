"""From a surrogate to a plan, with how firmly each site stands in it."""

from dataclasses import dataclass, replace

import numpy as np

from ml.plans import average_town, plan_values, quick_plan
from optim.siting.plan import Plan
from optim.siting.reasons import about_unspent
from optim.siting.solve import Settings, solve_town
from optim.siting.town import Floats, Mask, Ratings, Town

# This many draws get a best plan of their own.
RIVALS = 14
# Further rivals are best at slightly other costs, so that near misses are asked about too.
NEAR_MISSES, COST_JITTER = 4, 0.15
# The plan is best on average over the last draws, as many as hold about this many places in all.
AVERAGED_PLACES, FEWEST_AVERAGED, MOST_AVERAGED = 250_000, 6, 24
# The draws share one model, whose own error they cannot show. So the interval is wider than their
# spread, and grows with the part of the value that rests on guesses.
DEVIATIONS, GUESS_DOUBT = 2.5, 0.12
RESAMPLINGS = 8
# A settled plan changes only for a gain of this share, and not with the luck of the draws.
CLEAR_GAIN = 0.002


@dataclass(frozen=True, eq=False)
class Outlook:
    plan: Plan
    confidence: Floats
    # The rest needs draws.
    rivals: Mask | None = None  # plans × sites
    interval: tuple[float, float] | None = None
    regret: float | None = None  # the mean share of its value by which a draw's own best plan beats the plan


def from_one_guess(
    town: Town, ratings: Ratings, unsure: Mask, start: Mask | None, settings: Settings, rng: np.random.Generator
) -> Outlook:
    """Confidence is the share of plans with each site, when trips with an `unsure` place get random weights."""
    plan = solve_town(town, ratings, settings, start)
    chosen, shaky = town.mask(plan.sites), town.trip_places @ unsure > 0
    if not (plan.found and shaky.any()):
        return Outlook(plan, chosen.astype(np.float64))
    demands = (town.demand * np.where(shaky, rng.exponential(size=len(shaky)), 1.0) for _ in range(RESAMPLINGS))
    plans = [quick_plan(replace(town, demand=demand), ratings, chosen, rng, coolings=1) for demand in demands]
    return Outlook(plan, np.mean(plans, axis=0))


def from_draws(
    town: Town,
    draws: list[Ratings],
    known: Ratings,
    start: Mask | None,
    seed: int,
    rng: np.random.Generator,
    *,
    steady: bool = False,
) -> Outlook:
    """The plan with the best mean value. Confidence is the share of draws whose own best plan has the site.

    With `steady` the start plan stays unless the new one is clearly better.
    """
    # Each search starts from the best plan found so far for its draw, so that their efforts add up.
    rivals = [quick_plan(town, draws[-1], start, rng, coolings=3)]
    for draw in draws[:RIVALS]:
        begin = rivals[plan_values(town, draw, np.array(rivals)).argmax()]
        rivals.append(quick_plan(town, draw, begin, rng, coolings=1))
    near_misses = []
    for draw in draws[-NEAR_MISSES:]:
        costs = town.build_cost * np.where(town.fixed, 1, rng.lognormal(0, COST_JITTER, len(town.fixed)))
        near_misses.append(quick_plan(replace(town, build_cost=costs), draw, rivals[-1], rng, coolings=1))

    # Only sites on which the rivals disagree stay undecided, which makes most places of the joint town alike.
    everyone = np.array(rivals + near_misses)
    narrowed = replace(town, fixed=everyone.min(axis=0), excluded=~everyone.max(axis=0))
    averaged = draws[-int(np.clip(AVERAGED_PLACES // town.shape[0], FEWEST_AVERAGED, MOST_AVERAGED)) :]
    begin = rivals[np.sum([plan_values(town, draw, np.array(rivals)) for draw in averaged], axis=0).argmax()]
    chosen = quick_plan(*average_town(narrowed, averaged), begin, rng, coolings=3)

    plans = np.array([chosen, *rivals])
    values = np.array([plan_values(town, draw, plans) for draw in draws])
    regret = float(np.mean(values[:RIVALS].max(axis=1) - values[:RIVALS, 0]))
    # One vote is held back: a site that wins every draw is still not certain.
    votes = np.vstack([plans[values[:RIVALS].argmax(axis=1)], near_misses])
    confidence = np.where(town.fixed, 1.0, votes.sum(axis=0) / (len(votes) + 1))

    own = values[:, 0]
    if steady and start is not None and town.allows(start):
        # Judged on draws that the new plan was not fitted to.
        earlier, fresh = np.array([town.value(draw, start) for draw in draws]), slice(len(draws) - len(averaged))
        if own[fresh].mean() - earlier[fresh].mean() <= CLEAR_GAIN * abs(own.mean()):
            chosen, own = start, earlier
    estimate = float(own.mean())
    doubt = GUESS_DOUBT * abs(estimate - town.value(known, chosen))
    margin = float(np.hypot(DEVIATIONS * own.std(), doubt))
    interval = (max(estimate - margin, -float(town.charge @ chosen)), estimate + margin)
    build_cost, run_cost = (town.costs @ chosen).tolist()
    plan = Plan(
        objective=estimate,
        method="lns",
        seed=seed,
        sites=town.ids(chosen),
        build_cost=build_cost,
        run_cost=run_cost,
        reasons=about_unspent(town, draws[-1], chosen),
        stopped="no more gains",
    )
    return Outlook(plan, confidence, np.vstack([plans, near_misses]), interval, regret / max(abs(estimate), 1e-300))
