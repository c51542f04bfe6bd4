"""What a study of either kind has, once its sites and citizens are numbered."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

from ml.common.population import Population
from ml.formats import Memory
from optim.siting.instance import Instance


@dataclass(frozen=True, eq=False)
class NumberedStudy(ABC):
    instance: Instance
    answers: Sequence[object]  # oldest first
    memory: Memory = field(default_factory=Memory, kw_only=True)
    population: Population | None = field(default=None, kw_only=True)

    @abstractmethod
    def reweighted(self) -> Self:
        """The study by the other measure: weighted to the population if it is as answered, and the other way round."""
