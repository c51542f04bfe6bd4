"""Scores against the truth, which only a simulation has."""

from dataclasses import dataclass

from ml.common.plans import choice_of
from optim.errors import InputError
from optim.siting.instance import Choice, Instance, Ratings
from optim.siting.plan import Plan
from optim.siting.solve import Settings, solve_instance
from optim.siting.valuation import objective_value

PROOF_SECONDS = 60.0


@dataclass(frozen=True)
class Score:
    true_value: float
    estimate: float
    gap: float  # how far the true value lies below the best, in percent

    @property
    def estimate_error(self) -> float:
        """In percent."""
        return 100 * (self.estimate - self.true_value) / abs(self.true_value) if self.true_value else 0.0


@dataclass(frozen=True, eq=False)
class Judge:
    instance: Instance
    truth: Ratings
    best_plan: Choice
    # The optimum, or a proven bound on it if the proof ran out of time. Gaps are then overstated.
    best_value: float
    proved: bool

    @classmethod
    def of(cls, instance: Instance, truth: Ratings, seconds: float = PROOF_SECONDS) -> "Judge":
        plan = solve_instance(instance, truth, Settings(seconds=seconds))
        if plan.bound is None:
            raise InputError(" ".join(plan.reasons))
        return cls(instance, truth, choice_of(instance, plan), plan.bound, plan.status == "optimal")

    def score(self, plan: Plan) -> Score:
        value = objective_value(self.instance, self.truth, choice_of(self.instance, plan))
        return Score(true_value=value, estimate=plan.objective or 0.0, gap=gap_percent(value, self.best_value))


def rating_errors(guessed: Ratings, truth: Ratings) -> dict[str, float]:
    """The published mean squared errors: over all cells, and over those that truly suit."""
    squared = (guessed - truth).power(2)
    cells = max(truth.shape[0] * truth.shape[1], 1)
    return {
        "mse_all": float(squared.sum()) / cells,
        "mse_suitable": float(squared.multiply(truth > 0).sum()) / max(truth.nnz, 1),
    }


def gap_percent(value: float, best: float) -> float:
    if value >= best:
        return 0.0
    scale = best if best > 0 else abs(value)
    return 100 * (best - value) / scale
