"""The decision tools' task. It imports its work when it runs, so the web process never loads a solver."""

from django_tasks import task


@task(priority=-10)
def work_on_part(part_key: int) -> None:
    from surveys.decisions.work import work_on

    work_on(part_key)
