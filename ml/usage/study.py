"""A usage study with sites and citizens numbered, and what is known of each citizen."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ml.common.population import Population
from ml.formats import Memory
from ml.usage.formats import UsageStudyFile
from optim.siting.instance import Floats, Indices, Instance, Mask


class MapAsk(NamedTuple):
    citizen: int
    shown: Mask


class MapReply(NamedTuple):
    ask: MapAsk
    uses: dict[int, float]


@dataclass(frozen=True, eq=False)
class Record:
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
    replies: list[MapReply]
    memory: Memory = field(default_factory=Memory)
    population: Population | None = None
    given_weights: Floats | float = 1.0
    max_citizen_demand: float = np.inf

    @classmethod
    def of(cls, file: UsageStudyFile) -> "UsageStudy":
        instance, number = Instance.of(file, [], []), {citizen: index for index, citizen in enumerate(file.citizens)}
        replies = [
            MapReply(
                MapAsk(number[report.citizen], instance.mask(report.listed) ^ (report.shown is None)),
                {instance.site_index[site]: count for site, count in report.uses.items() if count > 0},
            )
            for report in file.reports
        ]
        population, cap = Population.of(file, file.citizens), file.max_citizen_demand or np.inf
        weights = np.array([file.weights.get(citizen, 1.0) for citizen in file.citizens])
        study = cls(instance, file.citizens, replies, file.memory, population, weights, cap)
        return study.reweighted() if file.weight_by_population else study

    def reweighted(self) -> "UsageStudy":
        """Weighted to the population if this study is as answered, and the other way round."""
        return replace(self, population=self.population and self.population.switched())

    @cached_property
    def most_uses(self) -> Floats:
        """The most that each citizen reported on one map, which stands for their demand."""
        return np.array([record.uses.sum(axis=1).max(initial=0) for record in self.records])

    @cached_property
    def weights(self) -> Floats:
        """What each citizen's uses are multiplied by."""
        weights = self.given_weights / (self.most_uses / self.max_citizen_demand).clip(min=1)
        return weights * self.population.weights if self.population and self.population.applied else weights

    @cached_property
    def records(self) -> list[Record]:
        by_citizen: list[list[MapReply]] = [[] for _ in self.citizens]
        for reply in self.replies:
            by_citizen[reply.ask.citizen].append(reply)
        return [self._record(replies) for replies in by_citizen]

    def _record(self, replies: list[MapReply]) -> Record:
        relevant = np.array(sorted({site for reply in replies for site in reply.uses}), dtype=np.intp)
        unseen = ~self.instance.excluded
        unseen[relevant] = False
        latest: dict[bytes, MapReply] = {}
        for reply in replies:
            latest[reply.ask.shown[relevant].tobytes()] = reply
            # A site that went unused beside a used one may only have been outdone by it.
            if not reply.uses:
                unseen &= ~reply.ask.shown
        shape = (len(latest), len(relevant))
        maps = np.array([reply.ask.shown[relevant] for reply in latest.values()], dtype=bool).reshape(shape)
        uses = np.array([[reply.uses.get(site, 0.0) for site in relevant] for reply in latest.values()])
        return Record(relevant, maps, uses.reshape(shape), unseen)
