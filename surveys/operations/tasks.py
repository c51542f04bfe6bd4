from django_tasks import task


# Rounds, what-ifs and analyses all go first.
@task(priority=-20)
def work_on_run(run_key: int) -> None:
    from surveys.operations.work import work_on

    work_on(run_key)
