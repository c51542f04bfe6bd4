"""Starting evaluations, bounds and screenings."""

from datetime import timedelta
from typing import Any

from django.db import transaction

from ml.evaluation.protocol import FEWEST_ANSWERS, NO_SECOND_REPORT
from ml.surrogates import SURROGATES
from ml.usage import USAGE_SURROGATES
from optim.common.wording import counted
from optim.errors import InputError, one_of
from surveys.jobs import kinds
from surveys.jobs.queue import enqueue, start_afresh
from surveys.models import BoundSearch, Evaluation, Round, Study
from surveys.models.jobs import ACTIVE, JobStatus

# After a round, whatever its planner asks for straight away goes first.
PAUSE = timedelta(seconds=15)
MOST_WAITING = 8  # of one kind in one study


def surrogates_for(finished: Round) -> list[str]:
    """The surrogates that can be evaluated on a round, its own first."""
    names = USAGE_SURROGATES if finished.study.mode == Study.Mode.USAGE else SURROGATES
    return sorted(names, key=lambda name: name != finished.surrogate)


@transaction.atomic
def _start(kind: kinds.Kind, *, again_if: list[JobStatus], delay: timedelta | None = None, **subject: Any) -> bool:
    """False if there is such a job already, unless it ended with one of the statuses `again_if`."""
    jobs = kind.job_model._default_manager
    job, is_new = jobs.get_or_create(**subject)
    if is_new:
        enqueue(kind, job.pk, delay=delay)
        return True
    return start_afresh(kind, jobs.filter(pk=job.pk, status__in=again_if), delay=delay)


def _refuse_if_busy(model: type[Evaluation | BoundSearch], finished: Round) -> None:
    if model.objects.filter(round__study=finished.study_id, status__in=ACTIVE).count() >= MOST_WAITING:
        raise InputError(f"{MOST_WAITING} such requests are waiting already. Ask again when they have finished.")


def why_no_evaluation(finished: Round) -> str:
    """Empty if the round has answers to hold out."""
    count = finished.answer_count
    if count < FEWEST_ANSWERS:
        return (
            f"This round had {counted(count, 'answer')}. Holding some out to judge a surrogate takes {FEWEST_ANSWERS}."
        )
    coverage = finished.results.coverage
    if finished.study.mode == Study.Mode.USAGE and coverage and coverage.answered == count:
        return NO_SECOND_REPORT
    return ""


def start_evaluation(finished: Round, surrogate: str) -> bool:
    one_of("surrogate", surrogate, surrogates_for(finished))
    if reason := why_no_evaluation(finished):
        raise InputError(reason)
    _refuse_if_busy(Evaluation, finished)
    return _start(kinds.EVALUATION, again_if=[JobStatus.FAILED], round=finished, surrogate=surrogate)


def lacks_bound(finished: Round) -> bool:
    """Whether a round's plan has no bound, and could be given one."""
    return finished.plan.get("bound") is None and finished.repeatable and finished.study.mode == Study.Mode.RATING


def start_bound(finished: Round) -> bool:
    if not lacks_bound(finished):
        raise InputError("Only a rating study's round with no bound of its own, and with whole inputs, can get one.")
    _refuse_if_busy(BoundSearch, finished)
    return _start(kinds.BOUND_SEARCH, again_if=[JobStatus.FAILED], round=finished)


def start_screening(study: Study, delay: timedelta | None = None) -> bool:
    return _start(kinds.SCREENING, again_if=[JobStatus.FAILED, JobStatus.DONE], delay=delay, study=study)


def analyse_after(finished: Round) -> None:
    """Screen the answers and evaluate the surrogate of a new round, if it has enough answers."""
    if finished.answer_count >= FEWEST_ANSWERS:
        start_screening(finished.study, PAUSE)
    if not why_no_evaluation(finished):
        _start(kinds.EVALUATION, again_if=[], delay=PAUSE, round=finished, surrogate=finished.surrogate)
