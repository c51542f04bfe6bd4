"""A round of a study of either kind."""

from typing import Any

from ml.common.round_result import RoundResult
from ml.formats import StudyFile
from ml.rating.round import run_rating_round
from ml.rating.study import RatingStudy
from ml.surrogates import SurrogateChoice, make_surrogate, usage_surrogate
from ml.usage.formats import UsageStudyFile
from ml.usage.study import UsageStudy
from optim.errors import one_of
from optim.siting.settings import Settings


def run_round(
    study: StudyFile | UsageStudyFile,
    surrogate: SurrogateChoice,
    method: str,
    settings: Settings,
    *,
    question_count: int | None,
) -> RoundResult[Any, Any]:
    """Learn, choose the plan, and choose the next questions. Sites and citizens stay numbered."""
    if isinstance(study, UsageStudyFile):
        # Imported here because it loads torch, which some surrogates of a rating study do not need.
        from ml.usage.round import run_usage_round

        name = usage_surrogate(surrogate)
        return run_usage_round(UsageStudy.of(study), name, settings, method=method, question_count=question_count)
    one_of("method for a rating study", method, ["default"])
    return run_rating_round(RatingStudy.of(study), make_surrogate(surrogate), settings, question_count=question_count)
