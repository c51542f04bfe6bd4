"""Comparing surrogates on one study: by held-out answers, and by the plans that they give."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ml.common.learned import ROUND_SECONDS
from ml.common.plan_change import PlanChange
from ml.common.plans import choice_of
from ml.common.round_result import RoundResult
from ml.common.summaries import Summary
from ml.evaluation.cross_validation import Folds
from ml.evaluation.protocol import BASELINES, COMPARED, FOLDS, MOST_FOLDS
from ml.evaluation.scores import errors, margin_of_mean
from ml.evaluation.trial import trial_of
from ml.formats import Memory, StudyFile
from ml.round import run_round
from ml.surrogates import SurrogateChoice, make_surrogate, surrogate_name, usage_surrogate
from ml.usage import USAGE_SURROGATES
from ml.usage.formats import UsageStudyFile
from optim.errors import InputError
from optim.siting.instance import Ratings
from optim.siting.settings import Settings

# The judge that believes only what citizens said, and takes every other rating for 0.
STATED = "stated ratings"
IN_SAMPLE = "A usage study's models are each one citizen's, so its plans cannot be tried on other citizens."

Surrogates = Mapping[str, SurrogateChoice]
Results = Mapping[str, RoundResult[Any, Any]]


class AnswerScore(Summary):
    """How well a surrogate or a simple rule guesses one kind of held-out answer."""

    answers: str
    model: str
    held_out: int
    error: float
    bias: float
    site_hits: float | None
    lead: float  # of the first surrogate over this model, in mean squared error
    lead_margin: float | None


class ComparedPlan(Summary):
    """A surrogate's plan from all the answers."""

    surrogate: str
    status: str
    sites: list[str]
    sites_changed: int  # against the first surrogate's plan
    estimates: dict[str, float]  # by each surrogate. Its own was fitted to the same answers, and flatters it


class PlanScore(Summary):
    """What a surrogate's plans are worth to citizens whom it was not fitted to."""

    surrogate: str
    judge: str  # whose ratings for those citizens are believed
    value: float
    lead: float  # of the first surrogate over this one
    lead_margin: float | None


class Comparison(Summary):
    seed: int
    answers: int
    sampled: int  # the answers that `held_out_answers` drew on
    folds: int
    held_out_answers: list[AnswerScore]
    plans: list[ComparedPlan]
    held_out_citizens: list[PlanScore]
    notes: list[str]


def compare_surrogates(
    study: StudyFile | UsageStudyFile,
    surrogates: Sequence[SurrogateChoice] | Surrogates = (),
    *,
    seed: int = 0,
    folds: int = FOLDS,
    on_step: Callable[[str], None] | None = None,
) -> Comparison:
    """Score surrogates on the same held-out answers, and their plans on the same held-out citizens.

    Each is measured against the first. A mapping gives them names of your own. `on_step` is told what is being done.
    """
    if not 2 <= folds <= MOST_FOLDS:
        raise InputError(f"folds: should be from 2 to {MOST_FOLDS}.")
    on_step = on_step or (lambda step: None)
    settings = Settings(seconds=ROUND_SECONDS, seed=seed)
    named = _named(surrogates or (list(USAGE_SURROGATES) if isinstance(study, UsageStudyFile) else COMPARED))
    refuse_unknown = usage_surrogate if isinstance(study, UsageStudyFile) else make_surrogate
    for surrogate in named.values():
        refuse_unknown(surrogate)
    # The memory holds the plan of one surrogate, which was made from everyone's answers.
    study = study.model_copy(update={"memory": Memory()})

    trial, answer_count = trial_of(study.as_json(), seed)
    guesses, results = {}, {}
    for name, surrogate in named.items():
        on_step(f"Fitting {name}")
        guesses[name], _ = trial.guess(surrogate, 1.0)
        results[name] = run_round(study, surrogate, "default", settings, question_count=0)
    scores = errors(guesses | trial.baselines(), trial.given, trial.kinds, trial.citizen)

    plan_scores, notes = [], []
    if isinstance(study, UsageStudyFile):
        notes.append(IN_SAMPLE)
    elif failed := [result.plan for result in results.values() if not result.plan.found]:
        notes += failed[0].reasons
    elif dealt := Folds.of(study, folds, seed):
        plan_scores = _on_held_out_citizens(dealt, named, _judges(results), settings, on_step)
    else:
        notes.append(f"Trying plans on other citizens takes {folds} who have answered about a whole trip.")
    return Comparison(
        seed=seed,
        answers=answer_count,
        sampled=len(trial.study.answers),
        folds=folds,
        held_out_answers=[AnswerScore.from_json(row) for row in scores],
        plans=_side_by_side(results),
        held_out_citizens=plan_scores,
        notes=notes,
    )


def _named(surrogates: Sequence[SurrogateChoice] | Surrogates) -> Surrogates:
    if isinstance(surrogates, str) or not isinstance(surrogates, Sequence | Mapping):
        raise InputError('surrogates: should be a list or a dict, such as ["default", "none"].')
    names = list(surrogates) if isinstance(surrogates, Mapping) else [surrogate_name(one) for one in surrogates]
    for name in names:
        if names.count(name) > 1 or name in (*BASELINES, STATED):
            raise InputError(f"The name {name!r} is in use already. Name each surrogate once, and unlike the rules.")
    return surrogates if isinstance(surrogates, Mapping) else dict(zip(names, surrogates, strict=True))


def _side_by_side(results: Results) -> list[ComparedPlan]:
    first = next(iter(results.values())).plan
    plans = []
    for name, result in results.items():
        plan = result.plan
        choice = choice_of(result.learned.instance, plan)
        judges = results if plan.found else {}
        plans.append(
            ComparedPlan(
                surrogate=name,
                status=plan.status,
                sites=plan.sites,
                sites_changed=PlanChange.between(first.sites, plan.sites).count,
                estimates={judge: float(other.learned.estimate(choice)) for judge, other in judges.items()},
            )
        )
    return plans


def _judges(results: Results) -> dict[str, list[Ratings]]:
    """Ratings for every citizen. A judge must have heard the held-out citizens, to know where they are."""
    judges = {STATED: [next(iter(results.values())).learned.evidence.known]}
    for name, result in results.items():
        learned = result.learned
        if learned.draws or (learned.ratings != learned.evidence.known).nnz:
            judges[name] = learned.draws or [learned.ratings]
    return judges


def _on_held_out_citizens(
    folds: Folds,
    surrogates: Surrogates,
    judges: dict[str, list[Ratings]],
    settings: Settings,
    on_step: Callable[[str], None],
) -> list[PlanScore]:
    plans = {}
    for name, surrogate in surrogates.items():
        on_step(f"Planning with {name}, without each fold of citizens in turn")
        plans[name] = folds.plans(surrogate, settings)
    scores = []
    for judge, ratings in judges.items():
        worths = {name: folds.worth(own, ratings) for name, own in plans.items()}
        first = next(iter(worths.values()))
        count = len(first.by_citizen)
        scores += [
            PlanScore(
                surrogate=name,
                judge=judge,
                value=worth.value,
                lead=first.value - worth.value,
                lead_margin=margin_of_mean(count * (first.by_citizen - worth.by_citizen), np.arange(count)),
            )
            for name, worth in worths.items()
        ]
    return scores
