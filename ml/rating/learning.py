"""What a round learns from a rating study, and the plans that follow from it."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ml.common.learned import ROUND_SECONDS, Learned
from ml.common.plans import choice_of, estimated_plan
from ml.common.progress import LEARNING, begin_stage
from ml.formats import StudyFile
from ml.rating.assessment import assess_draws, values_in_draws
from ml.rating.evidence import Evidence, places_with_more_to_tell
from ml.rating.plan_choice import ChosenPlan, Posterior, plan_from_draws, plan_from_one_guess, solve_for_guess
from ml.rating.study import RatingStudy
from ml.rating.surrogate import Surrogate
from optim.siting.instance import Choice, Floats, Ratings
from optim.siting.plan import Plan
from optim.siting.settings import Settings
from optim.siting.valuation import objective_value


@dataclass(frozen=True, eq=False)
class LearnedRatings(Learned):
    study: RatingStudy
    evidence: Evidence
    ratings: Ratings  # the best single guess
    draws: list[Ratings] = field(default_factory=list)  # plans are made from these, or with none from `ratings`
    file: StudyFile | None = field(default=None, kw_only=True)

    @classmethod
    def of(
        cls, study: RatingStudy, surrogate: Surrogate, rng: np.random.Generator, file: StudyFile | None = None
    ) -> Self:
        """Fit the surrogate to the study's answers."""
        begin_stage(LEARNING)
        evidence = Evidence.of(study)
        surrogate.fit(study, evidence, rng)
        draws = surrogate.draws if places_with_more_to_tell(study, evidence).any() else []
        return cls(study, evidence, surrogate.predict(), draws, file=file)

    @property
    def guesses(self) -> list[Ratings]:
        return self.draws or [self.ratings]

    @property
    def posterior(self) -> Posterior:
        return Posterior(self.instance, self.draws, self.evidence.known)

    def with_demand_cap(self, cap: float) -> Self:
        assert self.file is not None
        owner = self.study.trip_citizen
        claimed = np.bincount(owner, [trip.demand for trip in self.file.trips])[owner]
        counted_before = np.minimum(claimed, self.file.max_citizen_demand or np.inf)
        counted_after = np.minimum(claimed, cap)
        scale = np.divide(counted_after, counted_before, out=np.ones(len(owner)), where=counted_before > 0)
        return self.with_instance(replace(self.instance, demand=self.instance.demand * scale))

    def estimate(self, choice: Choice) -> float:
        if self.draws:
            return float(values_in_draws(self.instance, self.draws, choice).mean())
        return objective_value(self.instance, self.ratings, choice)

    def served_uses(self, choice: Choice) -> Floats:
        """Each use counts by its rating."""
        study = self.study
        if study.citizen_count == 0:
            return np.zeros((1, 0))
        return np.array(
            [
                np.bincount(study.trip_citizen, self.instance.demand * assessment.quality, study.citizen_count)
                for assessment in assess_draws(self.instance, self.guesses, choice)
            ]
        )

    def choose_plan(self, settings: Settings, rng: np.random.Generator) -> ChosenPlan:
        """Choose a round's own plan, starting from the last round's."""
        memory = self.study.memory
        start = memory.choice(self.instance)
        if self.draws and (chosen := plan_from_draws(self.posterior, start, settings.seed, rng, steady=memory.settled)):
            return chosen
        unsure = places_with_more_to_tell(self.study, self.evidence)
        return plan_from_one_guess(self.instance, self.ratings, unsure, start, settings, rng)

    def replan(self, start: Choice, seed: int = 0) -> Plan:
        plan = self._search_briefly(start, seed)
        if plan.objective is None or not self.instance.allows(start):
            return plan
        start_value = self.estimate(start)
        if start_value > plan.objective:
            return estimated_plan(self.instance, start, estimate=start_value, method=plan.method, seed=seed)
        return plan

    def _search_briefly(self, start: Choice, seed: int) -> Plan:
        rng = np.random.default_rng(seed)
        if self.draws and (chosen := plan_from_draws(self.posterior, start, seed, rng, plan_only=True)):
            return chosen.plan
        plan = solve_for_guess(self.instance, self.ratings, start, Settings(seconds=ROUND_SECONDS, seed=seed))
        if self.draws and plan.found:  # only the exact solver found a way to keep the rules
            plan.objective = self.estimate(choice_of(self.instance, plan))
            plan.bound = None
        return plan
