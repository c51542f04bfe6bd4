"""The worker's side of a run: one part at a time. A result appears whole, or not at all."""

from typing import Any

from django.db import transaction

from ml.common.progress import reporting
from surveys.decisions.tools import conclusion, part_result
from surveys.jobs import kinds
from surveys.jobs.attempt import Attempt, Stopped
from surveys.jobs.queue import start_afresh
from surveys.models import DecisionPart, DecisionRun
from surveys.models.jobs import JobStatus


def compute_part(attempt: Attempt[DecisionPart]) -> None:
    """Compute one of a run's plans, or in its last part put them all together."""
    part = attempt.job
    runs = DecisionRun.objects.filter(pk=part.run_id)
    run = runs.select_related("round__study").first()
    if run is None:
        raise Stopped
    runs.filter(status=JobStatus.QUEUED).update(status=JobStatus.RUNNING)
    with reporting(lambda share, stage: attempt.report(stage=stage)):
        result = _conclusion(run, part) if part.last else part_result(run, part.number)

    with transaction.atomic():
        # Parts that end at once take turns, so that the second sees that the first is done.
        list(runs.select_for_update(no_key=True).values_list("pk"))
        attempt.finish(result=result)
        if part.last:
            run.end(JobStatus.DONE, result=result)
        elif not run.parts.filter(last=False).exclude(status=JobStatus.DONE).exists():
            start_afresh(kinds.DECISION_PART, run.parts.filter(last=True))


def _conclusion(run: DecisionRun, last: DecisionPart) -> dict[str, Any]:
    results = [other.result or {} for other in run.parts.filter(last=False)]
    if len(results) < last.number:
        raise Stopped  # the run was cancelled, and its parts are gone
    return conclusion(run, results)
