"""The outcome of a round in a study of either kind, with sites and citizens still numbered."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ml.common.coverage import Service
from ml.formats import Memory
from optim.siting.instance import Choice, Floats, Mask
from optim.siting.plan import Plan

QuestionT = TypeVar("QuestionT")
LearnedT = TypeVar("LearnedT")


@dataclass(frozen=True, eq=False)
class RoundResult(Generic[QuestionT, LearnedT]):
    learned: LearnedT
    plan: Plan
    other: Choice  # the plan under the measure that is not recommended: as answered, or weighted
    questions: list[QuestionT]
    confidence: Floats
    doubtful: Mask  # the sites on which rival plans disagree
    service: Service
    settled: bool
    diagnostics: dict[str, Any]
    memory: Memory
