"""A usage study with sites and citizens numbered, and what is known of each citizen."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ml.formats import Memory
from ml.usage.formats import UsageStudyFile
from optim.siting.town import Floats, Indices, Mask, Town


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
    town: Town  # with no places or trips
    citizens: list[str]
    replies: list[MapReply]
    memory: Memory = field(default_factory=Memory)

    @classmethod
    def of(cls, file: UsageStudyFile) -> "UsageStudy":
        town, number = Town.of(file, [], []), {citizen: index for index, citizen in enumerate(file.citizens)}
        replies = [
            MapReply(
                MapAsk(number[report.citizen], town.mask(report.listed) ^ (report.shown is None)),
                {town.site_index[site]: count for site, count in report.uses.items() if count > 0},
            )
            for report in file.reports
        ]
        return cls(town, file.citizens, replies, file.memory)

    @cached_property
    def records(self) -> list[Record]:
        by_citizen: list[list[MapReply]] = [[] for _ in self.citizens]
        for reply in self.replies:
            by_citizen[reply.ask.citizen].append(reply)
        return [self._record(replies) for replies in by_citizen]

    def _record(self, replies: list[MapReply]) -> Record:
        relevant = np.array(sorted({site for reply in replies for site in reply.uses}), dtype=np.intp)
        unseen = ~self.town.excluded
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
