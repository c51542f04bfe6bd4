"""Tasks that are stored under the paths of eleven functions become tasks of one function, with their kind's name."""

from datetime import UTC, datetime

from django.db import migrations
from django.db.migrations.state import StateApps

PATH = "surveys.jobs.queue.run_task"
# By former path: the kind's name and its priority.
KINDS = {
    "surveys.tasks.answer_as_simulated_citizens": ("simulated answers", 30),
    "surveys.tasks.run_round": ("round", 20),
    "surveys.findings.tasks.freeze_report": ("final report", 10),
    "surveys.tasks.rewrite_inputs": ("erasure", 10),
    "surveys.notices.announce_questions": ("question emails", 10),
    "surveys.notices.announce_response": ("response email", 10),
    "surveys.decisions.tasks.work_on_part": ("decision part", -10),
    "surveys.analysis.tasks.evaluate_surrogate": ("evaluation", -20),
    "surveys.analysis.tasks.prove_bound": ("bound search", -20),
    "surveys.analysis.tasks.screen_answers": ("screening", -20),
    "coa.operations.tasks.work_on_run": ("operations run", -30),
}
# django-tasks-db's value for "at once".
NO_DELAY = datetime(9999, 1, 1, tzinfo=UTC)


def rename_tasks(apps: StateApps, schema_editor: object) -> None:
    tasks = apps.get_model("django_tasks_database", "DBTaskResult").objects
    for task in tasks.filter(task_path__in=KINDS).iterator():
        name, task.priority = KINDS[task.task_path]
        task.task_path = PATH
        task.args_kwargs["args"].insert(0, name)
        task.save(update_fields=["task_path", "priority", "args_kwargs"])
    # Chores are stored by path too. Workers make the rows that they need.
    apps.get_model("surveys", "Chore").objects.all().delete()


def queue_follow_ups(apps: StateApps, schema_editor: object) -> None:
    """A worker died between saving these rounds and acting on them."""
    tasks = apps.get_model("django_tasks_database", "DBTaskResult").objects
    for key in apps.get_model("surveys", "Round").objects.filter(announced=False).values_list("pk", flat=True):
        arguments = {"args": ["after round", key], "kwargs": {}}
        tasks.create(task_path=PATH, args_kwargs=arguments, priority=30, backend_name="default", run_after=NO_DELAY)


def hold_back_conclusions(apps: StateApps, schema_editor: object) -> None:
    """A run's last part is queued only once the others are done."""
    parts = apps.get_model("surveys", "DecisionPart").objects
    unfinished = parts.filter(last=False).exclude(status="done").values("run")
    parts.filter(last=True, run__in=unfinished).update(status="draft")


class Migration(migrations.Migration):
    dependencies = [
        ("django_tasks_database", "0021_conditional_partial_index_ordering"),
        ("surveys", "0002_public_studies"),
    ]

    operations = [
        migrations.RunPython(rename_tasks),
        migrations.RunPython(queue_follow_ups),
        migrations.RunPython(hold_back_conclusions),
    ]
