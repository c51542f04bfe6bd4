"""The worker's side of evaluations, bounds and screenings."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from ml.evaluation.bound import bound_of
from ml.evaluation.protocol import SHARES
from ml.evaluation.trial import evaluate as evaluation_steps
from optim.errors import InputError
from optim.siting.plan import Plan
from surveys.analysis.launch import Status, send
from surveys.analysis.screening import findings
from surveys.heartbeat import heartbeat
from surveys.models import BoundSearch, Citizen, Evaluation, Round, Screening, Suspicion
from surveys.models.analysis import AnalysisJob
from surveys.rounds.replay import replay

logger = logging.getLogger(__name__)


def _claim(jobs: QuerySet[Any]) -> Any:
    """The job, if it was still waiting."""
    started = {"status": Status.RUNNING, "attempts": F("attempts") + 1, "heartbeat": timezone.now()}
    return jobs.first() if jobs.filter(status=Status.QUEUED).update(**started) else None


@contextmanager
def _working_on(jobs: QuerySet[Any], job: AnalysisJob) -> Iterator[QuerySet[Any]]:
    """Gives the rows to write through, which are none once the job was taken for lost."""
    running = jobs.filter(status=Status.RUNNING, attempts=job.attempts)
    try:
        with heartbeat(running):
            yield running
    except InputError as error:
        running.update(status=Status.FAILED, failure=str(error))
    except (OperationalError, InterfaceError):
        raise  # the job falls silent, and is sent again when the database is back
    except Exception as error:
        logger.exception("%s failed", job)
        why = f"An unexpected error: {type(error).__name__}. The worker's log has the details."
        running.update(status=Status.FAILED, failure=why)


def evaluate(key: int) -> None:
    jobs = Evaluation.objects.filter(pk=key)
    if not (job := _claim(jobs)):
        return
    with _working_on(jobs, job) as running:
        for result in evaluation_steps(job.round.inputs.as_file(), job.surrogate, job.round.seed, job.result):
            if len(result["learning"]) == len(SHARES):
                running.update(result=result, status=Status.DONE, finished=timezone.now())
            elif Round.objects.filter(status=Round.Status.QUEUED).exists():
                # A round waits for one fit at most.
                with transaction.atomic():
                    if running.update(result=result, status=Status.QUEUED, attempts=0, heartbeat=timezone.now()):
                        send(job)
                return
            elif not running.update(result=result):
                return


def bound(round_key: int) -> None:
    jobs = BoundSearch.objects.filter(pk=round_key)
    if not (job := _claim(jobs)):
        return
    with _working_on(jobs, job) as running:
        result = bound_of(replay(job.round), Plan.parse(job.round.plan))
        running.update(result=result, status=Status.DONE, finished=timezone.now())


def screen(study_key: int) -> None:
    jobs = Screening.objects.filter(pk=study_key)
    if not (job := _claim(jobs)):
        return
    with _working_on(jobs, job) as running:
        suspicions, totals = findings(job.study)
        with transaction.atomic():
            if running.update(result=totals, status=Status.DONE, finished=timezone.now()):
                Suspicion.objects.filter(citizen__study=study_key).delete()
                # Someone may have erased their account meanwhile.
                present = set(Citizen.objects.filter(study=study_key).values_list("pk", flat=True))
                Suspicion.objects.bulk_create((one for one in suspicions if one.pk in present), batch_size=500)
