from django_tasks import task


@task()
def evaluate_surrogate(evaluation_key: int) -> None:
    from surveys.analysis.work import evaluate

    evaluate(evaluation_key)


@task()
def screen_answers(study_key: int) -> None:
    from surveys.analysis.work import screen

    screen(study_key)
