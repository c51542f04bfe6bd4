"""A usage study with sites and citizens numbered, and what is known of each citizen."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ml.common.population import Population
from ml.formats import Memory
from ml.usage.formats import UsageStudyFile
from optim.siting.instance import Floats, Indices, Instance, Mask


class MapQuestion(NamedTuple):
    citizen: int
    shown: Mask


class MapAnswer(NamedTuple):
    question: MapQuestion
    uses: dict[int, float]


@dataclass(frozen=True, eq=False)
class ReportHistory:
    """One citizen's reports, seen only on their relevant sites: those that they ever said they would use."""

    relevant: Indices
    maps: Mask  # distinct maps × relevant sites
    uses: Floats  # likewise
    unseen: Mask  # over all sites: might yet turn out relevant

    def has_answered(self, shown: Mask) -> bool:
        """A map stands for every map that agrees with it on the relevant sites."""
        pattern = shown[self.relevant]
        return not pattern.any() or bool((self.maps == pattern).all(axis=1).any())


@dataclass(frozen=True, eq=False)
class UsageStudy:
    instance: Instance  # with no places or trips
    citizens: list[str]
    answers: list[MapAnswer]
    memory: Memory = field(default_factory=Memory)
    population: Population | None = None
    given_weights: Floats | float = 1.0
    max_citizen_demand: float = np.inf

    @classmethod
    def of(cls, file: UsageStudyFile) -> "UsageStudy":
        instance, number = Instance.of(file, [], []), {citizen: index for index, citizen in enumerate(file.citizens)}
        answers = [
            MapAnswer(
                MapQuestion(number[report.citizen], instance.mask(report.listed) ^ (report.shown is None)),
                {instance.site_index[site]: count for site, count in report.uses.items() if count > 0},
            )
            for report in file.reports
        ]
        population, cap = Population.of(file, file.citizens), file.max_citizen_demand or np.inf
        weights = np.array([file.weights.get(citizen, 1.0) for citizen in file.citizens])
        study = cls(instance, file.citizens, answers, file.memory, population, weights, cap)
        return study.reweighted() if file.weight_by_population else study

    def reweighted(self) -> "UsageStudy":
        """Weighted to the population if this study is as answered, and the other way round."""
        return replace(self, population=self.population and self.population.switched())

    @cached_property
    def most_uses(self) -> Floats:
        """The most that each citizen reported on one map, which stands for their demand."""
        return np.array([history.uses.sum(axis=1).max(initial=0) for history in self.histories])

    @cached_property
    def weights(self) -> Floats:
        """What each citizen's uses are multiplied by."""
        weights = self.given_weights / (self.most_uses / self.max_citizen_demand).clip(min=1)
        return weights * self.population.weights if self.population and self.population.applied else weights

    @cached_property
    def histories(self) -> list[ReportHistory]:
        by_citizen: list[list[MapAnswer]] = [[] for _ in self.citizens]
        for answer in self.answers:
            by_citizen[answer.question.citizen].append(answer)
        return [self._record(answers) for answers in by_citizen]

    def _record(self, answers: list[MapAnswer]) -> ReportHistory:
        relevant = np.array(sorted({site for answer in answers for site in answer.uses}), dtype=np.intp)
        unseen = ~self.instance.excluded
        unseen[relevant] = False
        latest: dict[bytes, MapAnswer] = {}
        for answer in answers:
            latest[answer.question.shown[relevant].tobytes()] = answer
            # A site that went unused beside a used one may only have been outdone by it.
            if not answer.uses:
                unseen &= ~answer.question.shown
        shape = (len(latest), len(relevant))
        maps = np.array([answer.question.shown[relevant] for answer in latest.values()], dtype=bool).reshape(shape)
        uses = np.array([[answer.uses.get(site, 0.0) for site in relevant] for answer in latest.values()])
        return ReportHistory(relevant, maps, uses.reshape(shape), unseen)
