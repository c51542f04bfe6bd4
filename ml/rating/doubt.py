"""How sure a round is of its plan: each site's confidence, the plan's regret, and an interval round its value."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ml.common.plans import TINY
from ml.common.round_result import RESAMPLINGS
from ml.rating.posterior import Posterior
from ml.rating.quick_plans import LIGHT, improved_plan
from ml.rating.rivals import Plans, Rivals, stacked, values_of
from optim.siting.instance import Choice, Floats, Instance, Mask

AREA_RADIUS = 150.0  # metres
# Nine regrets in ten lie below their mean plus this many deviations.
UPPER_DEVIATIONS = 1.3
# The draws share one model, whose own error they cannot show. So the interval is wider than their spread alone, and
# grows with the part of the value that rests on guesses.
INTERVAL_DEVIATIONS = 1.9
GUESS_DOUBT = 0.12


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


def doubt_from_draws(posterior: Posterior, rivals: Rivals, choice: Choice, estimate: float, guessed: float) -> Doubt:
    """Judge a plan in the draws that it was not chosen on. `guessed` is the part of its estimate that nobody gave."""
    instance = posterior.instance
    own = values_of(instance, posterior.judging, stacked([choice]))[:, 0]
    best = np.maximum(own, rivals.winning_values)
    winners = np.where((own >= best)[:, None], choice, rivals.winners)
    voters = np.vstack([winners, rivals.near_misses]).astype(np.int8)
    margin = float(np.hypot(INTERVAL_DEVIATIONS * own.std(ddof=1), GUESS_DOUBT * guessed))
    value_if_unused = -instance.charged(choice)
    value_if_perfect = instance.prize * float(instance.demand.sum()) + value_if_unused
    # One vote is held back: a site that wins every draw is still not certain.
    doubt = _by_votes(instance, choice, voters, len(voters) + 1)
    return replace(
        doubt,
        regrets=(best - own) / np.maximum(np.maximum(np.abs(best), best - own), TINY),
        value_interval=[
            max(estimate - margin, value_if_unused),
            max(min(estimate + margin, value_if_perfect), estimate),
        ],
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
