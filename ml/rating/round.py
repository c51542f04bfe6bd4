"""One round of a rating study."""

import time

import numpy as np

from ml.common.coverage import FEW_ANSWERS, FEWEST_HEARD
from ml.common.progress import report_progress
from ml.common.round_result import RoundResult
from ml.common.weighting import other_plan
from ml.formats import Memory
from ml.rating.assessment import prices_in
from ml.rating.diagnostics import describe
from ml.rating.learning import NODE_LIMIT, ROUND_SECONDS, LearnedRatings
from ml.rating.plan_choice import ChosenPlan, ending_with
from ml.rating.questions.decisive import SECOND_ANSWERS, decisive_questions
from ml.rating.questions.published import published_questions
from ml.rating.service import service_of
from ml.rating.study import PlaceQuestion, RatingStudy
from optim.siting.instance import Mask
from optim.siting.settings import FIRST_PLAN_SHARE, SEARCH_SHARE, Settings

# Settled: full knowledge is expected to add less than this share, and this share of the demand was heard.
SETTLED_REGRET, SETTLED_DEMAND = 0.001, 0.4

RatingRound = RoundResult[PlaceQuestion, LearnedRatings]


def run_round(
    study: RatingStudy,
    *,
    surrogate: str = "default",
    questions: int | None = None,
    seed: int = 0,
    seconds: float = ROUND_SECONDS,
) -> RatingRound:
    settings = Settings(seconds=seconds, seed=seed, node_limit=NODE_LIMIT)
    instance, rng, began = study.instance, np.random.default_rng(seed), time.perf_counter()
    learned = LearnedRatings.of(study, surrogate, rng)
    evidence, draws = learned.evidence, learned.draws

    report_progress(0.5, "Choosing the sites")
    outlook = learned.outlook(study.memory.choice(instance), settings, rng)
    choice = instance.choice(outlook.plan.sites, outlook.plan.sizes)
    other, beats = other_plan(learned, outlook.plan, seed)
    if beats and outlook.rivals is not None and not study.memory.settled:
        choice, outlook = other, ending_with(other, outlook, instance, draws, evidence.known)
    plan = outlook.plan
    if plan.found:
        plan.reasons.insert(0, _basis(study))

    report_progress(0.8, "Choosing the next questions")
    if outlook.rivals is None:
        asked = published_questions(study, evidence, choice > 0, questions, rng)
        # A solve's first stage hands over at a share of the time, and the plan does not say if it had to.
        time_limited = plan.seconds >= (FIRST_PLAN_SHARE if instance.has_capacity else SEARCH_SHARE) * seconds
    else:
        plan.seconds, time_limited = round(time.perf_counter() - began, 3), False
        prices = prices_in(instance, draws, outlook.rivals)
        asked = decisive_questions(study, evidence, draws, outlook.rivals > 0, prices, questions)
    service = service_of(study, learned.ratings, choice > 0, outlook.assessments)
    diagnostics = {
        **describe(study, evidence, learned.ratings, choice),
        "value_interval": outlook.interval and list(outlook.interval),
        "expected_regret": outlook.regret,
        "places_with_more_to_tell": int(learned.unsure.sum()),
        "training": learned.model.diagnostics,
        "time_limited": time_limited,
    }
    memory = Memory(plan=plan.sites, sizes=plan.sizes, site_factors=learned.model.site_factors)
    settled = _settled(study, outlook, learned.unsure)
    return RoundResult(
        learned, plan, other, asked, outlook.confidence, outlook.doubtful, service, settled, diagnostics, memory
    )


def _settled(study: RatingStudy, outlook: ChosenPlan, unsure: Mask) -> bool:
    if not (outlook.plan.found and study.answers):
        return False
    if not unsure.any():
        return True
    # Draws can agree by mistake until the model has seen enough second answers and enough of the town.
    tested = (study.times_asked > 1).sum() >= min(SECOND_ANSWERS, len(unsure) / 2)
    heard = study.place_demand @ (study.times_asked > 0) >= SETTLED_DEMAND * study.place_demand.sum()
    return bool(tested and heard and outlook.regret is not None and outlook.regret < SETTLED_REGRET)


def _basis(study: RatingStudy) -> str:
    if not study.answers:
        return "Nobody has answered yet, so nothing is known about which sites suit."
    answered = np.count_nonzero(study.times_asked)
    if len(np.unique(study.instance.place_citizen[study.times_asked > 0])) < FEWEST_HEARD:
        return FEW_ANSWERS
    return (
        f"The value is an estimate, from answers about {answered:,} of {len(study.times_asked):,} places. "
        "The other ratings are the surrogate's guesses."
    )
