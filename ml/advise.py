"""One round, as a pure function: learn, optimise, and choose the next questions."""

import time
from typing import Any

from ml.common.coverage import about_unheard, coverage
from ml.common.progress import Progress, reporting
from ml.common.round_result import RoundResult
from ml.common.weighting import about_weighting, both_plans
from ml.formats import Advice, Question, SiteConfidence, StudyFile, UsageQuestion
from ml.rating.learning import ROUND_SECONDS, LearnedRatings
from ml.rating.round import run_round
from ml.rating.service import offers_to_places
from ml.rating.study import RatingStudy
from ml.usage.formats import UsageStudyFile
from ml.usage.study import UsageStudy
from optim.errors import InputError, one_of
from optim.siting.reasons import about_unused_fields
from optim.siting.solve import Settings

TIME_LIMITED = "A time limit may have cut the search short, so the same seed can give another plan on another machine."


def advise(
    study: StudyFile | UsageStudyFile,
    *,
    surrogate: str = "default",
    questions: int | None = None,
    seed: int = 0,
    seconds: float = ROUND_SECONDS,
    method: str = "default",
    progress: Progress | None = None,
    places: bool = False,
) -> Advice:
    """The plan, the next questions and the diagnostics. A settled study gets questions only if a number is given.

    `seconds` limits the exact solver and a usage study's search. `method` names that search. `progress` is
    called about once a second, and may raise to stop the round. `places` adds what the plan offers each place.
    """
    if questions is not None and questions < 0:
        raise InputError(f"questions: should be 0 or more, not {questions}.")
    began = time.perf_counter()
    result: RoundResult[Any, Any]
    asked: list[Question] | list[UsageQuestion]
    with reporting(progress):
        if isinstance(study, UsageStudyFile):
            # Imported here because it loads torch, which the default surrogate of a rating study does not need.
            from ml.usage.round import as_question, run_usage_round

            usage, settings = UsageStudy.of(study), Settings(seconds=seconds, seed=seed)
            result = run_usage_round(usage, settings, surrogate=surrogate, method=method, questions=questions)
            asked = [as_question(usage, question) for question in result.questions]
        else:
            one_of("method for a rating study", method, ["default"])
            result = run_round(
                RatingStudy.of(study), surrogate=surrogate, questions=questions, seed=seed, seconds=seconds
            )
            asked = [question.as_question(result.learned.instance) for question in result.questions]
        learned, plan, weighting = result.learned, result.plan, {}
        if study.districts and plan.found:
            weighting = both_plans(learned, plan, result.other)

    if result.settled and questions is None:
        asked, result.memory.settled = asked[:0], True
    instance, earlier = learned.instance, study.memory.plan
    chosen, covered = instance.mask(plan.sites), coverage(result.service, learned.study.population, instance.site_ids)
    if plan.found:
        plan.reasons += about_weighting(weighting) + about_unheard(covered["districts"])
    plan.reasons += about_unused_fields(study) + [TIME_LIMITED] * result.diagnostics["time_limited"]
    offers = []
    if places and isinstance(learned, LearnedRatings):
        offers = offers_to_places(learned.study, learned.evidence, learned.ratings, chosen)
    diagnostics = {
        "surrogate": surrogate,
        **result.diagnostics,
        "sites_changed": int((chosen != instance.mask(earlier)).sum()) if earlier else None,
        "optimiser": plan.model_dump(include={"method", "stopped", "objective", "bound", "trace"}),
        "questions": len(asked),
        "seconds": round(time.perf_counter() - began, 3),
    }
    return Advice(
        plan=plan,
        questions=asked,
        sites=_sites(instance.site_ids, result),
        settled=result.settled,
        diagnostics=diagnostics,
        memory=result.memory,
        coverage=covered,
        weighting=weighting,
        places=offers,
    )


def _sites(ids: list[str], result: RoundResult[Any, Any]) -> list[SiteConfidence]:
    columns = (result.confidence.round(4), result.doubtful, result.service.loads, result.service.users)
    return [
        SiteConfidence(id=site, confidence=confidence, in_doubt=in_doubt, load=load, citizens=citizens)
        for site, confidence, in_doubt, load, citizens in zip(ids, *(c.tolist() for c in columns), strict=True)
    ]
