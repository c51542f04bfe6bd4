"""What a round has learned from a study of either kind: enough to value any plan, and to search for another."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Self

from ml.common.study import NumberedStudy
from optim.siting.instance import Choice, Floats, Instance, Ratings
from optim.siting.plan import Plan
from optim.siting.problem import SitingDocument

ROUND_SECONDS = 60.0


@dataclass(frozen=True, eq=False)
class Learned(ABC):
    """Its copies for other terms all share what was learned."""

    study: NumberedStudy
    file: SitingDocument | None = field(default=None, kw_only=True)  # if the study came from one

    @property
    def instance(self) -> Instance:
        return self.study.instance

    @property
    def guesses(self) -> list[Ratings]:
        """The ratings over which values are averaged. A usage study has none."""
        return []

    def reweighted(self) -> Self:
        """A copy that counts citizens by the other measure."""
        return replace(self, study=self.study.reweighted())

    def with_instance(self, instance: Instance) -> Self:
        """A copy with other money, statuses or rules."""
        return replace(self, study=replace(self.study, instance=instance))

    @abstractmethod
    def with_demand_cap(self, cap: float) -> Self:
        """A copy with this in place of the file's `max_citizen_demand`. It may be infinite."""

    @abstractmethod
    def estimate(self, choice: Choice) -> float:
        """Value any plan as a round values its own."""

    @abstractmethod
    def served_uses(self, choice: Choice) -> Floats:
        """The uses that a plan serves for each citizen, as the study weighs them. It has a row for each guess."""

    @abstractmethod
    def replan(self, start: Choice, seed: int = 0) -> Plan:
        """Search for the best plan. It is no worse than `start`, if that is allowed."""
