"""The web side of a run: keeping its files, starting and stopping it, and noticing that its task has gone."""

from collections.abc import Collection, Mapping

from django.db import transaction
from django.db.models import Q, Sum
from django.utils import timezone
from django_tasks import TaskResultStatus
from django_tasks_db.models import DBTaskResult

from optim import kinds
from optim.errors import InputError
from optim.io.files import MEGABYTE
from optim.io.input_tables import MOST_FILES
from optim.io.output_tables import as_workbook
from surveys.jobs.queue import INTERRUPTIONS
from surveys.models import Study, User
from surveys.operations.models import Run, RunFile
from surveys.operations.tasks import work_on_run

LONGEST_SOLVE = 600  # seconds for which one search may keep a worker from rounds
MOST_ACTIVE, MOST_RUNS, MOST_STORED = 8, 200, 1024 * MEGABYTE  # for each account
LARGEST_INPUT = 200 * MEGABYTE
# Small, plain files are read at once, so that a typing error need not wait for a worker.
LARGEST_READ_AT_ONCE = MEGABYTE // 4
PLAIN_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".json")
EXAMPLE_SECONDS = 10

Status = Run.Status


@transaction.atomic
def save_draft(run: Run, added: Mapping[str, bytes], removed: Collection[str] = ()) -> None:
    """A file replaces one of its name. Raises `InputError` past a limit, and then saves nothing."""
    _hold(run)
    if run.pk is None and run.owner.operations_runs.count() >= MOST_RUNS:
        raise InputError(f"You have {MOST_RUNS} runs, which is the limit. Delete some that you no longer need.")
    if run.pk is not None and not Run.objects.filter(pk=run.pk, status=Status.DRAFT).exists():
        raise InputError("This run has been started or deleted in the meantime. Look for it under Operations.")
    RunFile.objects.filter(run=run.pk, name__in=[*added, *removed]).delete()
    sizes = [*RunFile.objects.filter(run=run.pk).values_list("size", flat=True), *map(len, added.values())]
    if len(sizes) > MOST_FILES or sum(sizes) > LARGEST_INPUT:
        raise InputError(f"A run takes at most {MOST_FILES} files, of {LARGEST_INPUT // MEGABYTE} MB in all.")
    if added and stored_by(run.owner) + sum(map(len, added.values())) > MOST_STORED:
        raise InputError(f"Your runs would take more than the limit of {MOST_STORED // MEGABYTE:,} MB. Delete some.")
    run.save()
    for name, data in added.items():
        run.files.create(name=name, size=len(data), data=data)


def stored_by(user: User) -> int:
    return RunFile.objects.filter(run__owner=user).aggregate(total=Sum("size"))["total"] or 0


def check_at_once(run: Run) -> None:
    """Raises the faults of small files. The worker finds those of the others."""
    sizes = dict(run.files.values_list("name", "size"))
    if not sizes:
        raise InputError("Choose at least one file.")
    if sum(sizes.values()) <= LARGEST_READ_AT_ONCE and all(name.lower().endswith(PLAIN_ENDINGS) for name in sizes):
        kinds.read_problem(run.kind, run.inputs(), run.settings)


@transaction.atomic
def start(run: Run) -> None:
    _hold(run)
    if Run.objects.filter(owner=run.owner).active().count() >= MOST_ACTIVE:
        raise InputError(f"{MOST_ACTIVE} of your runs are already under way. Wait for one to finish, or stop one.")
    fresh = {"status": Status.QUEUED, "since": timezone.now(), "faults": "", "stage": "", "stopping": False}
    if Run.objects.filter(pk=run.pk, status=Status.DRAFT).update(**fresh):
        Run.objects.filter(pk=run.pk).update(task=work_on_run.enqueue(run.pk).id)


@transaction.atomic
def start_example(kind: str, owner: User, study: Study | None) -> Run:
    name = f"Example: {kinds.about(kind).title.lower()}"
    run = Run(owner=owner, study=study, kind=kind, name=name, seconds=EXAMPLE_SECONDS)
    save_draft(run, {f"{kind}-example.xlsx": as_workbook(kinds.operations_planner_for(kind).example())})
    start(run)
    return run


def stop(run: Run) -> bool:
    """False if it had already ended. A worker that is on it saves the best plan so far."""
    same = Run.objects.filter(pk=run.pk)
    return bool(
        same.filter(status=Status.QUEUED).update(status=Status.CANCELLED, since=timezone.now())
        or same.filter(status=Status.RUNNING).update(stopping=True)
    )


def recover_runs() -> None:
    """The queue repeats a task whose worker died. This ends the runs whose task it has given up."""
    to_come = Q(status__in=[TaskResultStatus.READY, TaskResultStatus.RUNNING])
    to_come |= Q(exception_class_path__in=INTERRUPTIONS)
    for key, task in list(Run.objects.active().values_list("pk", "task")):
        if not DBTaskResult.objects.filter(to_come, Q(pk=task)).exists():
            why = "The worker kept stopping in the middle of this run. Check its log, then run it again."
            Run.objects.active().filter(pk=key, task=task).update(
                status=Status.FAILED, faults=why, since=timezone.now()
            )


def _hold(run: Run) -> None:
    """An account's requests take turns, so that its limits hold."""
    list(User.objects.select_for_update(no_key=True).filter(pk=run.owner_id).values_list("pk"))
