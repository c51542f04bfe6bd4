"""What a round learns from a study, before it plans. The same study, surrogate and seed give the same again."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self, TypeAlias

import numpy as np

from ml.common.progress import Progress, report_progress, reporting
from ml.formats import StudyFile
from ml.rating.assessment import values_in_draws
from ml.rating.evidence import Evidence
from ml.rating.plan_choice import ChosenPlan, from_draws, from_one_guess
from ml.rating.study import RatingStudy
from ml.surrogates import make_surrogate
from ml.surrogates.base import Surrogate
from ml.usage.formats import UsageStudyFile
from ml.usage.study import UsageStudy
from optim.siting.instance import Choice, Instance, Mask, Ratings
from optim.siting.plan import Plan
from optim.siting.solve import Settings, solve_instance
from optim.siting.valuation import make_plan, objective_value

if TYPE_CHECKING:
    from ml.usage.learning import LearnedUses

ROUND_SECONDS = 60.0
# Proving the last fraction of a percent on guessed ratings is not worth a wait.
NODE_LIMIT = 1

Learned: TypeAlias = "LearnedRatings | LearnedUses"


def learn(
    file: StudyFile | UsageStudyFile, *, surrogate: str = "default", seed: int = 0, progress: Progress | None = None
) -> Learned:
    rng = np.random.default_rng(seed)
    with reporting(progress):
        if isinstance(file, UsageStudyFile):
            # Imported here because it loads torch, which the default surrogate of a rating study does not need.
            from ml.usage.learning import LearnedUses

            return replace(LearnedUses.of(UsageStudy.of(file), surrogate, rng), file=file)
        return replace(LearnedRatings.of(RatingStudy.of(file), surrogate, rng), file=file)


@dataclass(frozen=True, eq=False)
class LearnedRatings:
    study: RatingStudy
    evidence: Evidence
    model: Surrogate
    ratings: Ratings  # the best single guess
    file: StudyFile | None = None  # if it came from one

    @classmethod
    def of(cls, study: RatingStudy, surrogate: str, rng: np.random.Generator) -> Self:
        report_progress(0.1, "Learning from the answers")
        evidence, model = Evidence.of(study), make_surrogate(surrogate)
        model.fit(study, evidence, rng)
        return cls(study, evidence, model, model.predict())

    @property
    def instance(self) -> Instance:
        return self.study.instance

    @cached_property
    def unsure(self) -> Mask:
        """The places that could still tell something."""
        return (self.evidence.open_count(~self.instance.excluded) > 0) & (self.study.place_demand > 0)

    @cached_property
    def draws(self) -> list[Ratings]:
        """The draws that plans are made from. With none, they are made from `ratings`."""
        return self.model.draws if self.unsure.any() else []

    def reweighted(self) -> Self:
        return replace(self, study=self.study.reweighted())

    def estimate(self, choice: Choice, instance: Instance | None = None) -> float:
        """Any plan's value, as a round would give it for its own."""
        instance = instance or self.instance
        if self.draws:
            return float(values_in_draws(instance, self.draws, choice).mean())
        return objective_value(instance, self.ratings, choice)

    def outlook(self, start: Choice | None, settings: Settings, rng: np.random.Generator) -> ChosenPlan:
        instance, known, steady = self.instance, self.evidence.known, self.study.memory.settled
        outlook = (
            from_draws(instance, self.draws, known, start, settings.seed, rng, steady=steady) if self.draws else None
        )
        return outlook or from_one_guess(instance, self.ratings, self.unsure, start, settings, rng)

    def replan(self, instance: Instance, start: Choice | None, seed: int = 0) -> Plan:
        """A plan for this town with other money, statuses, rules or demand. It is no worse than an allowed start."""
        rng, known = np.random.default_rng(seed), self.evidence.known
        outlook = from_draws(instance, self.draws, known, start, seed, rng, brief=True) if self.draws else None
        if outlook is None:
            plan = solve_instance(
                instance, self.ratings, Settings(seconds=ROUND_SECONDS, seed=seed, node_limit=NODE_LIMIT), start
            )
            if self.draws and plan.found:  # only the exact solver found a way to keep the rules
                plan.objective, plan.bound = self.estimate(instance.choice(plan.sites, plan.sizes), instance), None
        else:
            plan = outlook.plan
        if start is None or plan.objective is None or not instance.allows(start):
            return plan
        if (value := self.estimate(start, instance)) > plan.objective:
            return make_plan(instance, start, objective=value, **plan.model_dump(include={"method", "seed", "stopped"}))
        return plan
