from django_tasks import task

# Behind rounds, and behind the decision tools that a planner is waiting for.
PRIORITY = -20


@task(priority=PRIORITY)
def evaluate_surrogate(evaluation_key: int) -> None:
    from surveys.analysis.work import evaluate

    evaluate(evaluation_key)


@task(priority=PRIORITY)
def screen_answers(study_key: int) -> None:
    from surveys.analysis.work import screen

    screen(study_key)


@task(priority=PRIORITY)
def prove_bound(round_key: int) -> None:
    from surveys.analysis.work import bound

    bound(round_key)
