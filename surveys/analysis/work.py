"""The worker's side of evaluations, bounds and screenings."""

from django.db import transaction

from ml.common.learned import ROUND_SECONDS
from ml.common.plans import choice_of
from ml.evaluation.trial import evaluate as evaluation_steps
from ml.round import run_round
from ml.usage.formats import parse_study
from optim.siting.settings import Settings
from surveys.analysis.screening import find_suspects
from surveys.jobs.attempt import Attempt
from surveys.models import BoundSearch, Citizen, Evaluation, Screening, Suspicion


def evaluate(attempt: Attempt[Evaluation]) -> None:
    """Score a surrogate on a round's held-out answers. Each fit is saved, so a later attempt goes on from there."""
    job = attempt.job
    result = job.result
    for result in evaluation_steps(job.round.inputs.as_file(), job.surrogate, job.round.seed, job.result):
        attempt.report(result=result)
    attempt.finish(result=result)


def prove_bound(attempt: Attempt[BoundSearch]) -> None:
    """Judge a plan that an earlier release made without a bound, by running its round again.

    That release's surrogate cannot be made again, so the plan is valued anew, on the estimate that the bound covers.
    """
    finished = attempt.job.round
    study = parse_study(finished.inputs.as_file())
    settings = Settings(seconds=ROUND_SECONDS, seed=finished.seed)
    today = run_round(study, finished.surrogate, "default", settings, question_count=0)
    estimate = today.learned.estimate(choice_of(today.learned.instance, finished.results.plan))
    attempt.finish(result={"new_estimate": estimate, "new_bound": today.plan.bound})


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
