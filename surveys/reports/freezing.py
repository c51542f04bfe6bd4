"""The worker's side of a final report."""

import logging

from django.db import OperationalError, transaction
from django.db.models import Max
from django.utils import timezone

from surveys.decisions.delivery import delivery_of
from surveys.models import FinalReport, Study
from surveys.reports.report import report_content

logger = logging.getLogger(__name__)


def freeze(report_key: int) -> None:
    """Writes the content and gives the number together, and only once however often the task arrives."""
    unwritten = FinalReport.objects.filter(pk=report_key, number=None)
    report = unwritten.select_related("study", "round").first()
    if report is None:
        return
    try:
        content = report_content(report.study, report.round)
        if content["figures_shown"] and not report.study.past_retention:
            content["delivery"] = delivery_of(report.round)
    except OperationalError:
        raise  # the database went away, and the queue runs the task again
    except Exception as error:
        logger.exception("The report on round %s failed", report.round_id)
        unwritten.update(failure=f"{type(error).__name__}: {error}")
        return
    with transaction.atomic():
        Study.objects.select_for_update().only("pk").get(pk=report.study_id)
        last = report.study.final_reports.aggregate(last=Max("number"))["last"] or 0
        unwritten.update(number=last + 1, frozen=timezone.now(), content=content, failure="")
