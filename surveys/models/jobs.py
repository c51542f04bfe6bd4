"""The fields that all background work shares. `surveys.jobs` moves them through their life."""

from typing import Any, ClassVar

from django.db import models


class JobStatus(models.TextChoices):
    DRAFT = "draft", "Not started"
    QUEUED = "queued", "Waiting"
    RUNNING = "running", "Running"
    DONE = "done", "Done"
    FAILED = "failed", "Failed"
    CANCELLED = "cancelled", "Cancelled"


# Plain strings, because a constraint in a migration names them.
ACTIVE = ("queued", "running")


class WithStatus(models.Model):
    """Something that people wait for."""

    Status = JobStatus

    status = models.CharField(max_length=20, choices=JobStatus, default=JobStatus.QUEUED, db_index=True)
    finished = models.DateTimeField(null=True)
    failure = models.TextField(blank=True)

    class Meta:
        abstract = True

    @property
    def active(self) -> bool:
        return self.status in ACTIVE


class Job(WithStatus):
    """What one task works on."""

    # The values that its own fields take when it has lost its worker and waits for another.
    WHEN_REQUEUED: ClassVar[dict[str, Any]] = {}

    # Counts the workers that took it up. One whose number is no longer here saves nothing.
    attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        abstract = True

    def pass_on_failure(self, why: str) -> None:
        """End whatever cannot go on without this job. It is called in the transaction that marks it as failed."""
