"""The outcome of a round in a study of either kind, with sites and citizens still numbered."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from ml.common.coverage import Service
from ml.common.learned import Learned
from ml.common.summaries import Diagnostics
from ml.formats import Memory
from optim.siting.instance import Choice, Floats, Mask
from optim.siting.plan import Plan

QuestionT = TypeVar("QuestionT")
LearnedT = TypeVar("LearnedT", bound=Learned)

# Without draws, a site's confidence is the share of this many plans that hold it, each for random weights on demand.
RESAMPLINGS = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class RoundResult(Generic[QuestionT, LearnedT]):
    learned: LearnedT
    plan: Plan
    other_choice: Choice  # the plan by the measure that is not recommended: as answered, or weighted
    questions: list[QuestionT]
    confidence: Floats
    area_confidence: Floats | None = None  # in the site or a close neighbour. A usage study has none
    doubtful: Mask  # the sites on which rival plans disagree
    service: Service
    settled: bool
    diagnostics: Diagnostics
    memory: Memory
