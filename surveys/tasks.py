"""Background tasks. Each imports its work when it runs, so the web process never loads torch or a solver."""

from typing import Any

from django.db import transaction
from django_tasks import task
from django_tasks.base import Task
from django_tasks_db.backend import DatabaseBackend


def enqueue(job: Task, *args: Any) -> None:
    """Send a task with the current transaction: never before its rows can be read, nor if it rolls back.

    A queue outside the database can lose the task, so whatever waits for one must be able to send it again.
    """
    if isinstance(job.get_backend(), DatabaseBackend):
        job.enqueue(*args)
    else:
        transaction.on_commit(lambda: job.enqueue(*args), robust=True)


@task()
def run_round(round_key: int) -> None:
    from surveys.rounds.work import work_on

    work_on(round_key)


@task()
def announce_round(round_key: int) -> None:
    from surveys.rounds.signals import announce

    announce(round_key)


@task()
def rewrite_inputs(study_key: int) -> None:
    from surveys.rounds.erasure import apply_erasures

    apply_erasures(study_key)


@task()
def answer_as_simulated_citizens(study_key: int) -> None:
    from surveys.models import Study
    from surveys.simulation import answer_open_questions

    for study in Study.objects.filter(pk=study_key):
        answer_open_questions(study)
