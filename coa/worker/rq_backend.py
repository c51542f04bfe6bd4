"""The task backend for several machines."""

from typing import Any

from django.db import transaction
from django_tasks_db import DatabaseBackend


class RelayBackend(DatabaseBackend):
    """Saves the task with the caller's transaction, and hands it to RQ once that is committed."""

    def enqueue(self, task: Any, args: Any, kwargs: Any) -> Any:
        from coa.worker.rq_relay import announce

        result: Any = super().enqueue(task, args, kwargs)
        if task.run_after is None:
            transaction.on_commit(announce)
        return result
