"""One round of a rating study: learn, choose the plan, and choose the next questions."""

import time

import numpy as np

from ml.common.coverage import FEW_ANSWERS, FEWEST_HEARD
from ml.common.progress import CHOOSING_QUESTIONS, CHOOSING_SITES, begin_stage
from ml.common.round_result import RoundResult
from ml.common.weighting import plan_by_other_measure
from ml.formats import Memory
from ml.rating.assessment import capacity_prices
from ml.rating.diagnostics import describe
from ml.rating.evidence import places_with_more_to_tell
from ml.rating.learning import LearnedRatings
from ml.rating.plan_choice import ChosenPlan, appraise
from ml.rating.questions.decisive import SECOND_ANSWERS, decisive_questions
from ml.rating.questions.published import published_questions
from ml.rating.service import service_of
from ml.rating.study import PlaceQuestion, RatingStudy
from ml.rating.surrogate import Surrogate
from optim.common.solve_options import DEFAULT_SECONDS
from optim.siting.instance import Instance
from optim.siting.settings import FIRST_PLAN_SHARE, SEARCH_SHARE, Settings

# Settled: full knowledge is expected to add less than this share, and this share of the demand was heard.
SETTLED_REGRET = 0.001
SETTLED_DEMAND = 0.4

RatingRound = RoundResult[PlaceQuestion, LearnedRatings]


def run_rating_round(
    study: RatingStudy, surrogate: Surrogate, settings: Settings, *, question_count: int | None = None
) -> RatingRound:
    """Run one round with a fresh surrogate. Without a count, the round decides how many questions to ask."""
    began = time.perf_counter()
    rng = np.random.default_rng(settings.seed)
    learned = LearnedRatings.of(study, surrogate, rng)

    begin_stage(CHOOSING_SITES)
    chosen = learned.choose_plan(settings, rng)
    other = plan_by_other_measure(learned, chosen.plan, settings.seed)
    if other.better_by_both and chosen.rivals and not study.memory.settled:
        chosen = appraise(other.choice, learned.posterior, chosen.rivals, settings.seed)
    plan = chosen.plan
    if plan.found:
        plan.reasons.insert(0, _about_answers(study))
    if chosen.rivals:
        plan.seconds = round(time.perf_counter() - began, 3)

    begin_stage(CHOOSING_QUESTIONS)
    questions = _next_questions(learned, chosen, question_count, rng)

    diagnostics = describe(learned, chosen)
    diagnostics.training = surrogate.diagnostics
    diagnostics.time_limited = _time_limited(study.instance, chosen, settings)
    return RoundResult(
        learned=learned,
        plan=plan,
        other_choice=other.choice,
        questions=questions,
        confidence=chosen.confidence,
        doubtful=chosen.doubtful,
        service=service_of(study, learned.ratings, study.instance.mask(plan.sites), chosen.assessments),
        settled=_is_settled(learned, chosen),
        diagnostics=diagnostics,
        memory=Memory(plan=plan.sites, sizes=plan.sizes, site_factors=surrogate.site_factors),
    )


def _next_questions(
    learned: LearnedRatings, chosen: ChosenPlan, count: int | None, rng: np.random.Generator
) -> list[PlaceQuestion]:
    study, evidence = learned.study, learned.evidence
    if chosen.rivals is None:
        return published_questions(study, evidence, study.instance.mask(chosen.plan.sites), count, rng)
    prices = capacity_prices(study.instance, learned.draws, chosen.rivals.plans)
    return decisive_questions(study, evidence, learned.draws, chosen.rivals.plans > 0, prices, count)


def _time_limited(instance: Instance, chosen: ChosenPlan, settings: Settings) -> bool:
    if chosen.rivals:  # plans from draws never read the clock
        return False
    # A solve's first stage hands over at a share of the time, and the plan does not say if it had to.
    first_stage = FIRST_PLAN_SHARE if instance.has_capacity else SEARCH_SHARE
    return chosen.plan.seconds >= first_stage * (settings.seconds or DEFAULT_SECONDS)


def _is_settled(learned: LearnedRatings, chosen: ChosenPlan) -> bool:
    study = learned.study
    if not (chosen.plan.found and study.answers):
        return False
    if not places_with_more_to_tell(study, learned.evidence).any():
        return True
    if chosen.rivals is None:
        return False
    # Draws can agree by mistake until the model has seen enough second answers and enough of the town.
    tested = (study.answer_counts > 1).sum() >= min(SECOND_ANSWERS, len(study.answer_counts) / 2)
    heard = study.place_demand @ (study.answer_counts > 0) >= SETTLED_DEMAND * study.place_demand.sum()
    return bool(tested and heard and chosen.rivals.regret < SETTLED_REGRET)


def _about_answers(study: RatingStudy) -> str:
    if not study.answers:
        return "Nobody has answered yet, so nothing is known about which sites suit."
    answered = study.answer_counts > 0
    if len(np.unique(study.instance.place_citizen[answered])) < FEWEST_HEARD:
        return FEW_ANSWERS
    return (
        f"The value is an estimate, from answers about {answered.sum():,} of {len(answered):,} places. "
        "The other ratings are the surrogate's guesses."
    )
