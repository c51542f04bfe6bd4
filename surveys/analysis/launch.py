"""The web side of evaluations and screenings: starting them, and noticing that their worker has gone."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from ml.evaluation.terms import FEWEST_ANSWERS, USAGE_SURROGATES
from ml.surrogates import SURROGATES
from optim.errors import InputError, one_of
from surveys.analysis.tasks import evaluate_surrogate, screen_answers
from surveys.models import Evaluation, Round, Screening, Study
from surveys.models.analysis import AnalysisJob
from surveys.models.rounds import ACTIVE
from surveys.tasks import enqueue

Status = AnalysisJob.Status

SILENCE = timedelta(seconds=60)
# A queue can lose a task. Sending one twice does no harm, since only the first finds its job waiting.
RESEND_AFTER = timedelta(minutes=15)
MOST_ATTEMPTS = 2
MOST_WAITING = 8  # evaluations of one study


def surrogates_for(finished: Round) -> list[str]:
    """Its own first."""
    names = USAGE_SURROGATES if finished.study.mode == Study.Mode.USAGE else SURROGATES
    return sorted(names, key=lambda name: name != finished.surrogate)


def send(job: AnalysisJob) -> None:
    enqueue(evaluate_surrogate if isinstance(job, Evaluation) else screen_answers, job.pk)


def _afresh() -> dict[str, Any]:
    return {"status": Status.QUEUED, "heartbeat": timezone.now(), "attempts": 0, "failure": ""}


@transaction.atomic
def start_evaluation(finished: Round, surrogate: str) -> bool:
    """False if it is under way or done already."""
    one_of("surrogate", surrogate, surrogates_for(finished))
    if finished.answer_count < FEWEST_ANSWERS:
        raise InputError(f"{finished} has too few answers to hold any out. It takes {FEWEST_ANSWERS}.")
    if Evaluation.objects.filter(round__study=finished.study_id, status__in=ACTIVE).count() >= MOST_WAITING:
        raise InputError(f"{MOST_WAITING} evaluations are waiting already. Ask again when they have finished.")
    job, new = Evaluation.objects.get_or_create(round=finished, surrogate=surrogate)
    if not new and not Evaluation.objects.filter(pk=job.pk, status=Status.FAILED).update(**_afresh()):
        return False
    send(job)
    return True


@transaction.atomic
def start_screening(study: Study) -> bool:
    """False if one is under way."""
    job, new = Screening.objects.get_or_create(study=study)
    if not new and not Screening.objects.filter(pk=job.pk).exclude(status__in=ACTIVE).update(**_afresh()):
        return False
    send(job)
    return True


def after_round(round: Round, **_: Any) -> None:
    """Hears `round_finished`."""
    if round.answer_count >= FEWEST_ANSWERS:
        start_screening(round.study)
        start_evaluation(round, round.surrogate)


def recover_analyses() -> None:
    """Send again, or give up, the jobs whose worker or task has gone."""
    now = timezone.now()
    for jobs in (Evaluation.objects, Screening.objects):
        for status, patience in ((Status.RUNNING, SILENCE), (Status.QUEUED, RESEND_AFTER)):
            silent = jobs.filter(status=status, heartbeat__lt=now - patience)
            for job in silent.defer("result"):
                with transaction.atomic():
                    if job.attempts >= MOST_ATTEMPTS:
                        why = "The worker stopped twice in the middle of this. It may be short of memory."
                        silent.filter(pk=job.pk).update(status=Status.FAILED, failure=why)
                    elif silent.filter(pk=job.pk).update(status=Status.QUEUED, heartbeat=now):
                        send(job)
