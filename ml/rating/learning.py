"""What a round learns from a rating study: enough to value any plan, and to search for another."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ml.common.learned import Learned
from ml.common.plans import estimated_plan
from ml.common.progress import LEARNING, begin_stage
from ml.formats import StudyFile
from ml.rating.assessment import assess_draws, estimate_value
from ml.rating.evidence import Evidence, places_with_more_to_tell
from ml.rating.plan_choice import search_again
from ml.rating.posterior import Posterior, with_trips_of
from ml.rating.study import RatingStudy
from ml.rating.surrogate import Surrogate
from optim.siting.instance import Choice, Floats, Instance, Ratings
from optim.siting.plan import Plan
from optim.siting.solve import infeasible_plan
from optim.siting.valuation import Assessment

# What a plan does for each citizen is a mean over as many draws as hold about this many places.
ASSESSED_PLACES = 100_000
FEWEST_ASSESSED, MOST_ASSESSED = 3, 8


@dataclass(frozen=True, eq=False)
class LearnedRatings(Learned):
    """`study`, `ratings` and `draws` are about the citizens. In a sample, `posterior` and `instance` are the town's."""

    study: RatingStudy
    evidence: Evidence
    ratings: Ratings  # the best single guess
    draws: list[Ratings]  # none if the surrogate makes only that guess, or nothing is left to guess
    posterior: Posterior
    surrogate: Surrogate
    town_seed: int
    file: StudyFile | None = field(default=None, kw_only=True)

    @classmethod
    def of(
        cls, study: RatingStudy, surrogate: Surrogate, rng: np.random.Generator, file: StudyFile | None = None
    ) -> Self:
        """Fit the surrogate to the study's answers."""
        begin_stage(LEARNING)
        evidence = Evidence.of(study)
        surrogate.fit(study, evidence, rng)
        ratings = surrogate.predict()
        draws = surrogate.draws if places_with_more_to_tell(study, evidence).any() else []
        town_seed = int(rng.integers(2**31))
        if study.town:
            posterior = Posterior.of_town(study, surrogate, town_seed)
        else:
            posterior = Posterior.of_citizens(study.instance, draws or [ratings])
        return cls(study, evidence, ratings, draws, posterior, surrogate, town_seed, file=file)

    @property
    def instance(self) -> Instance:
        return self.posterior.instance

    @property
    def guesses(self) -> list[Ratings]:
        return self.posterior.planning

    @property
    def grids_used(self) -> list[str]:
        town = self.study.town
        return list(town.grids) if town and self.surrogate.reads_grids else []

    @property
    def knows_nothing(self) -> bool:
        """Whether a sample gives it nothing to go on. Its draws are then empty, and agree without being sure."""
        study = self.study
        return study.town is not None and not (study.town_demand and (study.answers or self.grids_used))

    def with_instance(self, instance: Instance) -> Self:
        study = replace(self.study, instance=with_trips_of(self.study.instance, instance))
        return replace(self, study=study, posterior=replace(self.posterior, instance=instance))

    def reweighted(self) -> Self:
        return self._by_other_measure

    @cached_property
    def _by_other_measure(self) -> Self:
        return self._counting_as(self.study.reweighted())

    def with_demand_cap(self, cap: float) -> Self:
        assert self.file is not None
        owner, instance = self.study.trip_citizen, self.study.instance
        claimed = np.bincount(owner, [trip.demand for trip in self.file.trips])[owner]
        counted_before = np.minimum(claimed, self.file.max_citizen_demand or np.inf)
        counted_after = np.minimum(claimed, cap)
        scale = np.divide(counted_after, counted_before, out=np.ones(len(owner)), where=counted_before > 0)
        return self._counting_as(replace(self.study, instance=replace(instance, demand=instance.demand * scale)))

    def _counting_as(self, study: RatingStudy) -> Self:
        """A copy for the same study with other demand."""
        if np.array_equal(study.instance.demand, self.study.instance.demand):
            return replace(self, study=study)
        if study.town:
            return replace(self, study=study, posterior=Posterior.of_town(study, self.surrogate, self.town_seed))
        return replace(self, study=study, posterior=replace(self.posterior, instance=study.instance))

    def estimate(self, choice: Choice) -> float:
        return estimate_value(self.instance, self.guesses, choice)

    def assess_citizens(self, choice: Choice) -> list[Assessment]:
        """How the citizens' own trips fare in a few draws. In a sample, they stand for all of the town's demand."""
        study = self.study
        count = int(np.clip(ASSESSED_PLACES // max(study.instance.shape[0], 1), FEWEST_ASSESSED, MOST_ASSESSED))
        draws = (self.draws or [self.ratings]) if study.town else self.guesses
        return assess_draws(study.at_town_scale, draws[:count], choice)

    def served_uses(self, choice: Choice) -> Floats:
        """Each use counts by its rating."""
        study = self.study
        if study.citizen_count == 0:
            return np.zeros((1, 0))
        return np.array(
            [
                np.bincount(study.trip_citizen, study.at_town_scale.demand * assessment.quality, study.citizen_count)
                for assessment in self.assess_citizens(choice)
            ]
        )

    def replan(self, start: Choice, seed: int = 0) -> Plan:
        choice = search_again(self.posterior, start, np.random.default_rng(seed))
        if choice is None:
            refusal = infeasible_plan(self.instance, "lns", seed)
            assert refusal is not None
            return refusal
        estimate = self.estimate(choice)
        if self.instance.allows(start) and (start_value := self.estimate(start)) > estimate:
            choice, estimate = start, start_value
        return estimated_plan(self.instance, choice, estimate=estimate, method="lns", seed=seed)
