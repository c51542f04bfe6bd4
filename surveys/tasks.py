"""Background tasks. Each imports its work when it runs, so the web process never loads torch or a solver."""

from django_tasks import task


@task()
def run_round(round_key: int) -> None:
    from surveys.models import Round
    from surveys.rounds.launch import fail

    try:
        from surveys.rounds.work import work_on
    except Exception as error:  # a broken installation would otherwise leave the round waiting for ever
        waiting = Round.objects.filter(pk=round_key, status=Round.Status.QUEUED)
        fail(waiting, f"The worker cannot load its solvers: {type(error).__name__}: {error}. Install COA again.")
        raise
    work_on(round_key)


@task()
def rewrite_inputs(study_key: int) -> None:
    from surveys.rounds.erasure import apply_erasures

    apply_erasures(study_key)


@task()
def answer_as_simulated_citizens(study_key: int) -> None:
    from surveys.models import Study
    from surveys.participation.simulated_citizens import answer_open_questions

    for study in Study.objects.filter(pk=study_key):
        answer_open_questions(study)
