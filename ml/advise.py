"""One round, as a pure function: learn, optimise, and choose the next questions."""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ml.diagnostics import describe
from ml.evidence import Evidence
from ml.formats import Advice, Memory, Progress, Question, SiteConfidence, StudyFile, UsageQuestion
from ml.outlook import Outlook, from_draws, from_one_guess
from ml.questions.decisive import SECOND_ANSWERS, decisive_questions
from ml.questions.published import published_questions
from ml.study import Ask, Study
from ml.surrogates import make_surrogate
from ml.usage.formats import UsageStudyFile
from ml.usage.study import UsageStudy
from optim.errors import InputError, one_of
from optim.siting.plan import Plan
from optim.siting.reasons import about_unused_fields, shortfalls
from optim.siting.solve import Settings
from optim.siting.town import Floats, Mask, Ratings

if TYPE_CHECKING:
    from ml.usage.advise import UsageRound

ROUND_SECONDS = 60.0
# Proving the last fraction of a percent on guessed ratings is not worth a wait.
NODE_LIMIT = 1
# Settled: full knowledge is expected to add less than this share, and this share of the demand was heard.
SETTLED_REGRET, SETTLED_DEMAND = 0.001, 0.4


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
    study: StudyFile | UsageStudyFile,
    *,
    surrogate: str = "default",
    questions: int | None = None,
    seed: int = 0,
    seconds: float = ROUND_SECONDS,
    method: str = "default",
    progress: Progress | None = None,
) -> Advice:
    """The plan, the next questions and the diagnostics. A settled study gets questions only if a number is given.

    `seconds` limits the exact solver and a usage study's search. `method` names that search.
    """
    if questions is not None and questions < 0:
        raise InputError(f"questions: should be 0 or more, not {questions}.")
    tell = progress or (lambda share, stage: None)
    result: Round | UsageRound
    asked: list[Question] | list[UsageQuestion]
    if isinstance(study, UsageStudyFile):
        # Imported here because it loads torch, which the default surrogate of a rating study does not need.
        from ml.usage.advise import as_question, run_usage_round

        usage, settings = UsageStudy.of(study), Settings(seconds=seconds, seed=seed)
        result = run_usage_round(usage, settings, surrogate=surrogate, method=method, questions=questions, tell=tell)
        asked = [as_question(usage, ask) for ask in result.asks]
    else:
        one_of("method for a rating study", method, ["default"])
        numbered = Study.of(study)
        result = run_round(numbered, surrogate=surrogate, questions=questions, seed=seed, seconds=seconds, tell=tell)
        asked = [ask.as_question(numbered.town) for ask in result.asks]
    if result.settled and questions is None:
        asked, result.memory.settled = asked[:0], True
    result.plan.reasons += about_unused_fields(study)
    confidence = zip(study.sites, result.confidence.round(4).tolist(), strict=True)
    return Advice(
        plan=result.plan,
        questions=asked,
        sites=[SiteConfidence(id=site.id, confidence=share) for site, share in confidence],
        settled=result.settled,
        diagnostics=result.diagnostics | {"questions": len(asked)},
        memory=result.memory,
    )


def run_round(
    study: Study,
    *,
    surrogate: str = "default",
    questions: int | None = None,
    seed: int = 0,
    seconds: float = ROUND_SECONDS,
    tell: Progress = lambda share, stage: None,
) -> Round:
    settings = Settings(seconds=seconds, seed=seed, node_limit=NODE_LIMIT)
    town, rng, began = study.town, np.random.default_rng(seed), time.perf_counter()

    tell(0.1, "Learning from the answers")
    evidence, model = Evidence.of(study), make_surrogate(surrogate)
    model.fit(study, evidence, rng)
    ratings = model.predict()

    tell(0.5, "Choosing the sites")
    start = town.mask(study.memory.plan) if study.memory.plan else None
    unsure = (evidence.open_count(~town.excluded) > 0) & (study.place_demand > 0)
    if model.draws and unsure.any() and not shortfalls(town):
        outlook = from_draws(town, model.draws, evidence.known, start, seed, rng, steady=study.memory.settled)
        outlook.plan.seconds = round(time.perf_counter() - began, 3)
    else:
        outlook = from_one_guess(town, ratings, unsure, start, settings, rng)
    plan, chosen = outlook.plan, town.mask(outlook.plan.sites)
    if plan.found:
        plan.reasons.insert(0, _basis(study))

    tell(0.9, "Choosing the next questions")
    if outlook.rivals is None:
        asks = published_questions(study, evidence, chosen, questions, rng)
    else:
        asks = decisive_questions(study, evidence, model.draws, outlook.rivals, questions)
    diagnostics = {
        "surrogate": surrogate,
        **describe(study, evidence, ratings, chosen),
        "value_interval": outlook.interval and list(outlook.interval),
        "expected_regret": outlook.regret,
        "places_with_more_to_tell": int(unsure.sum()),
        "training": model.diagnostics,
        "seconds": round(time.perf_counter() - began, 3),
    }
    memory = Memory(plan=plan.sites, site_factors=model.site_factors)
    return Round(plan, asks, outlook.confidence, _settled(study, outlook, unsure), diagnostics, memory, ratings)


def _settled(study: Study, outlook: Outlook, unsure: Mask) -> bool:
    if not (outlook.plan.found and study.replies):
        return False
    if not unsure.any():
        return True
    # Draws can agree by mistake until the model has seen enough second answers and enough of the town.
    tested = (study.times_asked > 1).sum() >= min(SECOND_ANSWERS, len(unsure) / 2)
    heard = study.place_demand @ (study.times_asked > 0) >= SETTLED_DEMAND * study.place_demand.sum()
    return bool(tested and heard and outlook.regret is not None and outlook.regret < SETTLED_REGRET)


def _basis(study: Study) -> str:
    if not study.replies:
        return "Nobody has answered yet, so nothing is known about which sites suit."
    answered = np.count_nonzero(study.times_asked)
    return (
        f"The value is an estimate, from answers about {answered:,} of {len(study.times_asked):,} places. "
        "The other ratings are the surrogate's guesses."
    )
