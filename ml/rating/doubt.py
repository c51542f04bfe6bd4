"""How sure a round is of its plan: each site's confidence, the plan's regret, and an interval round its value."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.stats import median_abs_deviation

from ml.common.plans import TINY
from ml.common.round_result import RESAMPLINGS
from ml.rating.learning import LearnedRatings
from ml.rating.posterior import Posterior
from ml.rating.quick_plans import LIGHT, improved_plan
from ml.rating.rivals import Plans, Rivals, stacked, values_of
from ml.rating.surrogate import JUDGING_DRAWS
from optim.siting.instance import Choice, Floats, Instance, Mask
from optim.siting.valuation import objective_value

AREA_RADIUS = 150.0  # metres
# Nine regrets in ten lie below their mean plus this many deviations.
UPPER_DEVIATIONS = 1.1
# The draws share one model, whose own error they cannot show. So an interval is wider than their spread alone would
# make it, and grows with the part of the value that rests on guesses.
USUAL_DEVIATIONS, OVERALL_DEVIATIONS = 3.0, 1.5
GUESS_DOUBT = 0.04
# An error that the draws cannot show falls on all plans much alike, so only this share of it becomes regret.
UNSEEN_REGRET = 1 / 8
# In a sample, who answered makes most of the error. The map's own error is about this share of the value.
STANDARD_ERRORS, MAP_DOUBT = 2.0, 0.03


@dataclass(frozen=True, eq=False, kw_only=True)
class Doubt:
    confidence: Floats
    area_confidence: Floats
    doubtful: Mask
    # The others need draws.
    regrets: Floats = field(default_factory=lambda: np.zeros(0))  # by judging draw, as shares of the best value
    value_interval: list[float] | None = None

    @property
    def regret(self) -> float | None:
        """By how much the plan is expected to fall short of the best."""
        return float(self.regrets.mean()) if len(self.regrets) else None

    @property
    def upper_regret(self) -> float | None:
        if len(self.regrets) == 0:
            return None
        return min(float(self.regrets.mean() + UPPER_DEVIATIONS * self.regrets.std(ddof=1)), 1.0)


def doubt_from_draws(learned: LearnedRatings, rivals: Rivals, choice: Choice, estimate: float) -> Doubt:
    """Judge a plan in the draws that it was not chosen on."""
    posterior, instance = learned.posterior, learned.instance
    own = values_of(instance, posterior.judging, stacked([choice]))[:, 0]
    best = np.maximum(own, rivals.winning_values)
    guessed = _guessed_value(learned, choice, estimate)
    # In a sample, the doubt about who answered outweighs this.
    unseen = 0.0 if learned.study.town else learned.surrogate.guess_error * guessed
    losses = best - own + UNSEEN_REGRET * unseen
    winners = np.where((own >= best)[:, None], choice, rivals.winners)
    voters = np.vstack([winners, rivals.near_misses]).astype(np.int8)
    # One vote is held back: a site that wins every draw is still not certain.
    doubt = _by_votes(instance, choice, voters, len(voters) + 1)
    if learned.knows_nothing:
        return doubt
    return replace(
        doubt,
        regrets=losses / np.maximum(np.maximum(np.abs(best), losses), TINY),
        value_interval=_interval(learned, choice, estimate, own, GUESS_DOUBT * guessed + unseen),
    )


def doubt_from_one_guess(posterior: Posterior, choice: Choice, unsure_trips: Mask, rng: np.random.Generator) -> Doubt:
    """Confidence is here the share of plans with each site, when the unsure trips get random weights."""
    instance = posterior.instance

    def resampled_plan() -> Choice:
        weights = np.where(unsure_trips, rng.exponential(size=len(unsure_trips)), 1.0)
        resampled = replace(instance, demand=instance.demand * weights)
        return improved_plan(resampled, posterior.planning[0], choice, rng, LIGHT)

    voters = stacked([resampled_plan() for _ in range(RESAMPLINGS)] if unsure_trips.any() else [choice])
    return _by_votes(instance, choice, voters, len(voters))


def no_plan(instance: Instance) -> Doubt:
    nothing = np.zeros(len(instance.site_ids))
    return Doubt(confidence=nothing, area_confidence=nothing, doubtful=nothing > 0)


def _guessed_value(learned: LearnedRatings, choice: Choice, estimate: float) -> float:
    """The part of a plan's estimate that the ratings which citizens gave do not vouch for."""
    if not learned.study.answers:
        return 0.0
    return abs(estimate - objective_value(learned.study.at_town_scale, learned.evidence.known, choice))


def _interval(
    learned: LearnedRatings, choice: Choice, estimate: float, values: Floats, model_error: float
) -> list[float]:
    """`values` are the plan's in the judging draws."""
    study, instance = learned.study, learned.instance
    deviation = float(values.std(ddof=1))
    if study.town:
        # Independent weights overstate the doubt about their sum. The survey's own standard error limits it.
        deviation = min(deviation, _standard_error(learned, choice))
        margin = float(np.hypot(STANDARD_ERRORS * deviation, MAP_DOUBT * estimate))
    else:
        # Draws from a rival model lie far from the others, and need no allowance for errors that they cannot show.
        usual_deviation = float(median_abs_deviation(values, scale="normal"))
        margin = max(USUAL_DEVIATIONS * usual_deviation, OVERALL_DEVIATIONS * deviation)
    margin += model_error
    value_if_unused = 0.0 - instance.charged(choice)  # a bare minus would give -0.0
    value_if_perfect = max(instance.prize * float(instance.demand.sum()) + value_if_unused, estimate)
    return [max(estimate - margin, value_if_unused), min(estimate + margin, value_if_perfect)]


def _standard_error(learned: LearnedRatings, choice: Choice) -> float:
    """Of the plan's value, as the respondents' mean gives it. It joins who answered with what they left unsaid."""
    study = learned.study
    demand = study.heard_demand
    if not (study.answers and demand.any()):
        return np.inf
    draws = learned.draws[:JUDGING_DRAWS] or [learned.ratings]
    qualities = np.array([study.instance.trip_quality(draw, choice) for draw in draws])
    means = qualities @ demand / demand.sum()
    residuals = np.bincount(study.trip_citizen, demand * (qualities[0] - means[0])) / demand.sum()
    # A few respondents may all fare alike by chance, so one more is taken to fare as differently as can be.
    unseen = 1 / np.count_nonzero(np.bincount(study.trip_citizen, demand))
    variance = residuals @ residuals + unseen**2 + means.var()
    return float(study.instance.prize * study.town_demand * np.sqrt(variance))


def _by_votes(instance: Instance, choice: Choice, voters: Plans, most_votes: int) -> Doubt:
    held = voters > 0
    neighbours = _neighbours(instance)
    area_votes = (neighbours @ held.T.astype(np.float64) > 0).sum(axis=1)
    near_fixed = neighbours @ instance.fixed.astype(np.float64) > 0
    return Doubt(
        confidence=np.where(instance.fixed, 1.0, held.sum(axis=0) / most_votes),
        area_confidence=np.where(near_fixed, 1.0, area_votes / most_votes),
        doubtful=(held != (choice > 0)).any(axis=0),
    )


def _neighbours(instance: Instance) -> sparse.csr_array:
    """Sites × sites: each site itself, and those within its area that the plan is free to choose."""
    count = len(instance.site_ids)
    pairs = KDTree(instance.positions).query_pairs(AREA_RADIUS, output_type="ndarray")
    site, other = np.concatenate([pairs, pairs[:, ::-1]]).T
    # A station that stands anyway says nothing about whether to build another beside it.
    free = ~instance.fixed[other]
    cells = (np.append(site[free], np.arange(count)), np.append(other[free], np.arange(count)))
    return sparse.csr_array((np.ones(len(cells[0])), cells), shape=(count, count))
