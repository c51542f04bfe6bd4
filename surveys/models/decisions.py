from django.db import models
from django.urls import reverse

from surveys.models.citizens import Citizen
from surveys.models.rounds import ACTIVE, Round
from surveys.models.studies import Study
from surveys.models.users import User


class DecisionRun(models.Model):
    """One use of a decision tool on a finished round. Its result holds aggregates only."""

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
    status = models.CharField(max_length=20, choices=Round.Status, default=Round.Status.QUEUED)
    started_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    started = models.DateTimeField(auto_now_add=True)
    finished = models.DateTimeField(null=True)
    failure = models.TextField(blank=True)
    result = models.JSONField(default=dict)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.get_tool_display()

    def get_absolute_url(self) -> str:
        return reverse("admin:decision_run", args=[self.study_id, self.pk])

    @property
    def active(self) -> bool:
        return self.status in ACTIVE


class DecisionPart(models.Model):
    """What one task does for a run. Parts are deleted when their run ends."""

    run = models.ForeignKey(DecisionRun, models.CASCADE, related_name="parts")
    number = models.PositiveSmallIntegerField()
    last = models.BooleanField(default=False)  # waits for the others, and puts their results together
    status = models.CharField(max_length=20, choices=Round.Status, default=Round.Status.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    heartbeat = models.DateTimeField()  # while it waits: when its task was last sent
    stage = models.CharField(max_length=100, blank=True)
    result = models.JSONField(null=True)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["run", "number"], name="one_part_per_number")]

    def __str__(self) -> str:
        return f"Part {self.number} of run {self.run_id}"


class DecisionCitizen(models.Model):
    """A citizen whom a run excludes or takes back. Kept only until the run ends."""

    run = models.ForeignKey(DecisionRun, models.CASCADE, related_name="citizens")
    citizen = models.ForeignKey(Citizen, models.CASCADE, related_name="+")
    counted = models.BooleanField()

    def __str__(self) -> str:
        return f"Citizen {self.citizen_id} in run {self.run_id}"
