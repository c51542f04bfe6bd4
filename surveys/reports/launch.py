"""Asking for a final report."""

from django.db import transaction

from surveys.jobs import kinds
from surveys.jobs.queue import enqueue, start_afresh
from surveys.models import FinalReport, Round


@transaction.atomic
def request_report(last: Round) -> None:
    """Have the report on a round written, unless it is written or under way."""
    report, is_new = FinalReport.objects.get_or_create(round=last, study_id=last.study_id)
    if is_new:
        enqueue(kinds.FINAL_REPORT, report.pk)
    else:
        start_afresh(kinds.FINAL_REPORT, FinalReport.objects.filter(pk=report.pk, number=None))
