"""What follows once a round has its plan."""

from django.db import transaction

from surveys.analysis.launch import analyse_after
from surveys.jobs import kinds
from surveys.jobs.queue import enqueue
from surveys.models import Round
from surveys.reports.launch import request_report
from surveys.rounds.place_results import prune_place_results


def follow_up(round_key: int) -> None:
    """Ask for the report of a last round, the emails about new questions, and the analyses."""
    finished = Round.objects.select_related("study").filter(pk=round_key).first()
    if finished is None:
        return
    with transaction.atomic():
        if finished.final:
            request_report(finished)
        enqueue(kinds.QUESTION_EMAILS, finished.pk)
        analyse_after(finished)
    prune_place_results(finished.study)
