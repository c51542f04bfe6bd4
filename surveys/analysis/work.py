"""The worker's side of evaluations, bounds and screenings."""

from django.db import transaction

from ml.evaluation.bound import bound_of
from ml.evaluation.trial import evaluate as evaluation_steps
from surveys.analysis.screening import find_suspects
from surveys.jobs.attempt import Attempt
from surveys.models import BoundSearch, Citizen, Evaluation, Screening, Suspicion
from surveys.rounds.replay import replay


def evaluate(attempt: Attempt[Evaluation]) -> None:
    """Score a surrogate on a round's held-out answers. Each fit is saved, so a later attempt goes on from there."""
    job = attempt.job
    result = job.result
    for result in evaluation_steps(job.round.inputs.as_file(), job.surrogate, job.round.seed, job.result):
        attempt.report(result=result)
    attempt.finish(result=result)


def prove_bound(attempt: Attempt[BoundSearch]) -> None:
    """Find a bound for a round's plan."""
    finished = attempt.job.round
    attempt.finish(result=bound_of(replay(finished), finished.results.plan))


def screen(attempt: Attempt[Screening]) -> None:
    """Replace a study's suspect accounts with those that its answers now point to."""
    study = attempt.job.study
    suspicions, totals = find_suspects(study)
    with transaction.atomic():
        attempt.finish(result=totals)
        Suspicion.objects.filter(citizen__study=study).delete()
        # Someone may have erased their account meanwhile.
        present = set(Citizen.objects.filter(study=study).values_list("pk", flat=True))
        Suspicion.objects.bulk_create((one for one in suspicions if one.pk in present), batch_size=500)
