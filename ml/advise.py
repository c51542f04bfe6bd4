"""One round, as a pure function: learn, optimise, and choose the next questions."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ml.confidence import resampled_confidence
from ml.diagnostics import describe
from ml.evidence import Evidence
from ml.formats import Advice, Memory, SiteConfidence, StudyFile
from ml.questions.published import published_questions
from ml.study import Ask, Study
from ml.surrogates import make_surrogate
from optim.errors import InputError
from optim.siting.plan import Plan
from optim.siting.reasons import about_unused_fields
from optim.siting.solve import Settings, solve_town
from optim.siting.town import Floats, Ratings

# Told the share of the round that is done, and what comes next.
Progress = Callable[[float, str], None]

ROUND_SECONDS = 60.0
# Proving the last fraction of a percent on guessed ratings is not worth a wait.
NODE_LIMIT = 1


@dataclass(frozen=True, eq=False)
class Round:
    plan: Plan
    asks: list[Ask]
    confidence: Floats
    settled: bool
    diagnostics: dict[str, Any]
    memory: Memory
    ratings: Ratings


def advise(
    study: StudyFile,
    *,
    surrogate: str = "default",
    questions: int | None = None,
    seed: int = 0,
    seconds: float = ROUND_SECONDS,
    progress: Progress | None = None,
) -> Advice:
    """The plan, the next questions and the diagnostics. `seconds` limits the optimiser."""
    numbered = Study.of(study)
    result = run_round(
        numbered, surrogate=surrogate, questions=questions, seed=seed, seconds=seconds, progress=progress
    )
    result.plan.reasons += about_unused_fields(study)
    confidence = zip(numbered.town.site_ids, result.confidence.round(4).tolist(), strict=True)
    return Advice(
        plan=result.plan,
        questions=[ask.as_question(numbered.town) for ask in result.asks],
        sites=[SiteConfidence(id=site, confidence=share) for site, share in confidence],
        settled=result.settled,
        diagnostics=result.diagnostics,
        memory=result.memory,
    )


def run_round(
    study: Study,
    *,
    surrogate: str = "default",
    questions: int | None = None,
    seed: int = 0,
    seconds: float = ROUND_SECONDS,
    progress: Progress | None = None,
) -> Round:
    if questions is not None and questions < 0:
        raise InputError(f"questions: should be 0 or more, not {questions}.")
    settings = Settings(seconds=seconds, seed=seed, node_limit=NODE_LIMIT)
    tell = progress or (lambda share, stage: None)
    town, rng, began = study.town, np.random.default_rng(seed), time.perf_counter()

    tell(0.1, "Learning from the answers")
    evidence, model = Evidence.of(study), make_surrogate(surrogate)
    model.fit(study, evidence, rng)
    ratings = model.predict()

    tell(0.4, "Choosing the sites")
    plan = solve_town(town, ratings, settings, town.mask(study.memory.plan) if study.memory.plan else None)
    chosen = town.mask(plan.sites)
    if plan.found:
        plan.reasons.insert(0, _basis(study))

    tell(0.7, "Testing how firm the plan is")
    unsure = (evidence.open_count(~town.excluded) > 0) & (study.place_demand > 0)
    confidence = resampled_confidence(town, ratings, chosen, unsure, rng) if plan.found else np.zeros(len(chosen))

    tell(0.9, "Choosing the next questions")
    asks = published_questions(study, evidence, chosen, questions, rng)
    diagnostics = {
        "surrogate": surrogate,
        **describe(study, evidence, ratings, chosen),
        "places_with_more_to_tell": int(unsure.sum()),
        "questions": len(asks),
        "training": model.diagnostics,
        "seconds": round(time.perf_counter() - began, 3),
    }
    settled = plan.found and bool(study.replies) and not unsure.any()
    memory = Memory(plan=plan.sites, site_factors=model.site_factors)
    return Round(plan, asks, confidence, settled, diagnostics, memory, ratings)


def _basis(study: Study) -> str:
    if not study.replies:
        return "Nobody has answered yet, so nothing is known about which sites suit."
    answered = np.count_nonzero(study.times_asked)
    return (
        f"The value is an estimate, from answers about {answered:,} of {len(study.times_asked):,} places. "
        "The other ratings are the surrogate's guesses."
    )
