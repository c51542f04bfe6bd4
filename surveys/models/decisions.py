from typing import Any

from django.db import models, transaction
from django.urls import reverse
from django.utils import timezone

from surveys.models.citizens import Citizen
from surveys.models.jobs import ACTIVE, Job, JobStatus, WithStatus
from surveys.models.rounds import Round
from surveys.models.studies import Study
from surveys.models.users import User


class DecisionRun(WithStatus):
    """One use of a decision tool on a finished round. Its status follows its parts, and its result is aggregates."""

    class Tool(models.TextChoices):
        WHAT_IF = "what-if", "What if"
        WHY = "why", "Why this site?"
        BUDGET = "budget", "Value against budget"
        DISTRICTS = "districts", "Stations in every district"
        SPACING = "spacing", "Spacing between stations"
        CAP = "cap", "A cap on one citizen's weight"
        DELIVERY = "delivery", "What if a site falls through?"
        EXCLUSION = "exclusion", "Excluding citizens"

    study = models.ForeignKey(Study, models.CASCADE, related_name="decision_runs")
    round = models.ForeignKey(Round, models.CASCADE, related_name="decision_runs")
    tool = models.CharField(max_length=20, choices=Tool)
    summary = models.CharField(max_length=300)
    arguments = models.JSONField(default=dict)
    started_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    started = models.DateTimeField(auto_now_add=True)
    result = models.JSONField(default=dict)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.get_tool_display()

    def get_absolute_url(self) -> str:
        return reverse("admin:decision_run", args=[self.study_id, self.pk])

    @transaction.atomic
    def end(self, status: JobStatus, **fields: Any) -> bool:
        """False if it had already ended. Workers that are still on its parts notice, and save nothing."""
        active = DecisionRun.objects.filter(pk=self.pk, status__in=ACTIVE)
        ended = active.update(status=status, finished=timezone.now(), **fields)
        self.parts.all().delete()
        self.citizens.all().delete()
        return bool(ended)


class DecisionPart(Job):
    """What one task does for a run. Parts are deleted when their run ends."""

    WHEN_REQUEUED = {"stage": ""}

    run = models.ForeignKey(DecisionRun, models.CASCADE, related_name="parts")
    number = models.PositiveSmallIntegerField()
    last = models.BooleanField(default=False)  # a draft until the others are done, whose results it combines
    stage = models.CharField(max_length=100, blank=True)
    result = models.JSONField(null=True)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["run", "number"], name="one_part_per_number")]

    def __str__(self) -> str:
        return f"Part {self.number} of run {self.run_id}"

    def pass_on_failure(self, why: str) -> None:
        self.run.end(JobStatus.FAILED, failure=why)


class DecisionCitizen(models.Model):
    """A citizen whom a run excludes or takes back. Kept only until the run ends."""

    run = models.ForeignKey(DecisionRun, models.CASCADE, related_name="citizens")
    citizen = models.ForeignKey(Citizen, models.CASCADE, related_name="+")
    counted = models.BooleanField()

    def __str__(self) -> str:
        return f"Citizen {self.citizen_id} in run {self.run_id}"
