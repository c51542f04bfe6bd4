"""The web side of evaluations, bounds and screenings: starting them, and noticing that their worker has gone."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.dispatch import receiver
from django.utils import timezone

from ml.evaluation.protocol import FEWEST_ANSWERS, USAGE_SURROGATES
from ml.surrogates import SURROGATES
from optim.errors import InputError, one_of
from surveys.analysis.tasks import evaluate_surrogate, prove_bound, screen_answers
from surveys.models import BoundSearch, Evaluation, Round, Screening, Study
from surveys.models.analysis import AnalysisJob
from surveys.models.rounds import ACTIVE
from surveys.rounds.signals import round_finished

Status = AnalysisJob.Status

SILENCE = timedelta(seconds=60)
# A queue can lose a task. Sending one twice does no harm, since only the first finds its job waiting.
RESEND_AFTER = timedelta(minutes=15)
# After a round, whatever its planner asks for straight away goes first.
PAUSE = timedelta(seconds=15)
MOST_ATTEMPTS = 2
MOST_WAITING = 8  # of one kind in one study
TASKS: dict[Any, Any] = {Evaluation: evaluate_surrogate, BoundSearch: prove_bound, Screening: screen_answers}


def surrogates_for(finished: Round) -> list[str]:
    """Its own first."""
    names = USAGE_SURROGATES if finished.study.mode == Study.Mode.USAGE else SURROGATES
    return sorted(names, key=lambda name: name != finished.surrogate)


def send(job: AnalysisJob, later: bool = False) -> None:
    task = TASKS[type(job)]
    (task.using(run_after=timezone.now() + PAUSE) if later else task).enqueue(job.pk)


@transaction.atomic
def _start(kind: Any, again: tuple[str, ...], later: bool = False, **subject: Any) -> bool:
    """False if there is such a job already, unless its status is among those to do `again`."""
    job, new = kind.objects.get_or_create(**subject)
    afresh = {"status": Status.QUEUED, "heartbeat": timezone.now(), "attempts": 0, "failure": ""}
    if not new and not kind.objects.filter(pk=job.pk, status__in=again).update(**afresh):
        return False
    send(job, later)
    return True


def _refuse_if_busy(kind: Any, finished: Round) -> None:
    if kind.objects.filter(round__study=finished.study_id, status__in=ACTIVE).count() >= MOST_WAITING:
        raise InputError(f"{MOST_WAITING} such requests are waiting already. Ask again when they have finished.")


def start_evaluation(finished: Round, surrogate: str) -> bool:
    one_of("surrogate", surrogate, surrogates_for(finished))
    if finished.answer_count < FEWEST_ANSWERS:
        raise InputError(f"{finished} has too few answers to hold any out. It takes {FEWEST_ANSWERS}.")
    _refuse_if_busy(Evaluation, finished)
    return _start(Evaluation, (Status.FAILED,), round=finished, surrogate=surrogate)


def lacks_bound(finished: Round) -> bool:
    """And could be given one."""
    return finished.plan.get("bound") is None and finished.repeatable and finished.study.mode == Study.Mode.RATING


def start_bound(finished: Round) -> bool:
    if not lacks_bound(finished):
        raise InputError("Only a rating study's round with no bound of its own, and with whole inputs, can get one.")
    _refuse_if_busy(BoundSearch, finished)
    return _start(BoundSearch, (Status.FAILED,), round=finished)


def start_screening(study: Study) -> bool:
    return _start(Screening, (Status.FAILED, Status.DONE), study=study)


@receiver(round_finished)
def after_round(round: Round, **_: Any) -> None:
    if round.answer_count >= FEWEST_ANSWERS:
        _start(Screening, (Status.FAILED, Status.DONE), later=True, study=round.study)
        _start(Evaluation, (), later=True, round=round, surrogate=round.surrogate)


def recover_analyses() -> None:
    """Send again, or give up, the jobs whose worker or task has gone."""
    now = timezone.now()
    for kind in TASKS:
        for status, patience in ((Status.RUNNING, SILENCE), (Status.QUEUED, RESEND_AFTER)):
            silent = kind.objects.filter(status=status, heartbeat__lt=now - patience)
            for job in silent.defer("result"):
                with transaction.atomic():
                    if job.attempts >= MOST_ATTEMPTS:
                        why = "The worker stopped twice in the middle of this. It may be short of memory."
                        silent.filter(pk=job.pk).update(status=Status.FAILED, failure=why)
                    elif silent.filter(pk=job.pk).update(status=Status.QUEUED, heartbeat=now):
                        send(job)
