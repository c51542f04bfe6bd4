"""Which of a study's plans and reports citizens see."""

from django.db import transaction
from django.utils import timezone

from surveys.models import FinalReport, Round, Study


@transaction.atomic
def publish_plan(finished: Round) -> None:
    """Show a round's plan to citizens. They see one plan, so any other is withdrawn."""
    Study.objects.select_for_update().only("pk").get(pk=finished.study_id)
    rounds = Round.objects.filter(study=finished.study_id)
    rounds.filter(published__isnull=False).exclude(pk=finished.pk).update(published=None)
    rounds.filter(pk=finished.pk, published=None).update(published=timezone.now())


def withdraw_plan(finished: Round) -> bool:
    """Take a round's plan off the public page. False if it was not there."""
    return bool(Round.objects.filter(pk=finished.pk, published__isnull=False).update(published=None))


@transaction.atomic
def publish_report(report: FinalReport) -> bool:
    """Show a final report to everyone. Returns whether its plan was published with it."""
    FinalReport.objects.filter(pk=report.pk, published=None).update(published=timezone.now())
    # The public page must not show another plan than the latest report does.
    outdated = report.study.rounds.filter(status=Round.Status.DONE, pk__gt=report.round_id).exists()
    if outdated or not report.content["figures_shown"]:
        return False
    publish_plan(report.round)
    return True


def withdraw_report(report: FinalReport) -> None:
    FinalReport.objects.filter(pk=report.pk).update(published=None)
