"""The worker's side of a run: one part at a time. A result appears whole, or not at all."""

import logging

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from ml.common.progress import reporting
from optim.errors import InputError
from surveys.decisions.launch import create_run, end_run, ready_parts, retry
from surveys.decisions.requests import Request
from surveys.decisions.tools import conclusion, part_result
from surveys.heartbeat import beat, heartbeat
from surveys.models import DecisionPart, DecisionRun, Round, User

logger = logging.getLogger(__name__)

Status = Round.Status


class Stopped(Exception):
    """The run was cancelled, or the part was handed to another worker."""


def run_now(finished: Round, request: Request, user: User | None = None) -> DecisionRun:
    """Store a run and work through it in this process, with no task and no worker."""
    run = create_run(finished, user, request)
    for key in list(run.parts.values_list("pk", flat=True)):
        work_on(key)
    run.refresh_from_db()
    return run


def work_on(part_key: int) -> None:
    part = DecisionPart.objects.select_related("run__round__study").filter(pk=part_key).first()
    if part is None or not _claim(part):
        return
    # Every later write goes through this, so a run that was cancelled or given up stays so.
    running = DecisionPart.objects.filter(pk=part.pk, status=Status.RUNNING, attempts=part.attempts + 1)
    try:
        with heartbeat(running):
            _compute(part, running)
    except Stopped:
        logger.info("%s was stopped", part)
    except InputError as error:
        _fail(part, running, str(error))
    except (OperationalError, InterfaceError):
        raise  # the part falls silent, and is sent again once the database is back
    except Exception as error:
        logger.exception("%s failed", part)
        _fail(part, running, f"An unexpected error: {type(error).__name__}: {error}. The worker's log has the details.")
    except BaseException:
        retry(running, part)
        raise
    # Whoever finishes last goes on to the conclusion, since it has the round's estimate at hand.
    for key in ready_parts(part.run_id).filter(last=True).values_list("pk", flat=True):
        work_on(key)


def _claim(part: DecisionPart) -> bool:
    waiting = ready_parts(part.run_id).filter(pk=part.pk, attempts=part.attempts)
    if not waiting.update(status=Status.RUNNING, attempts=F("attempts") + 1, heartbeat=timezone.now()):
        return False
    DecisionRun.objects.filter(pk=part.run_id, status=Status.QUEUED).update(status=Status.RUNNING)
    return True


def _compute(part: DecisionPart, running: QuerySet[DecisionPart]) -> None:
    def tell(share: float, stage: str) -> None:
        if not beat(running, stage=stage):
            raise Stopped

    with reporting(tell):
        if not part.last:
            running.update(status=Status.DONE, result=part_result(part.run, part.number))
            return
        results = [other.result or {} for other in part.run.parts.filter(last=False)]
        if len(results) < part.number:
            raise Stopped
        result = conclusion(part.run, results)
    with transaction.atomic():
        if running.exists():
            end_run(part.run_id, Status.DONE, result=result)


def _fail(part: DecisionPart, running: QuerySet[DecisionPart], why: str) -> None:
    if running.exists():
        end_run(part.run_id, Status.FAILED, failure=why)
