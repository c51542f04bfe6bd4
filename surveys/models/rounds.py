import json
import zlib
from typing import Any

from django.db import models
from django.urls import reverse

from surveys.models.studies import Study
from surveys.models.users import User

ACTIVE = ("queued", "running")


class Round(models.Model):
    class Status(models.TextChoices):
        QUEUED = "queued", "Waiting"
        RUNNING = "running", "Running"
        DONE = "done", "Done"
        FAILED = "failed", "Failed"

    study = models.ForeignKey(Study, models.CASCADE, related_name="rounds")
    number = models.PositiveIntegerField()
    status = models.CharField(max_length=20, choices=Status, default=Status.QUEUED)
    launched_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    launched = models.DateTimeField(auto_now_add=True)
    finished = models.DateTimeField(null=True)
    published = models.DateTimeField(null=True)  # none: a draft, which only the team sees

    progress = models.FloatField(default=0)
    stage = models.CharField(max_length=100, default="Waiting for the worker")
    heartbeat = models.DateTimeField(null=True)
    failure = models.TextField(blank=True)

    # With its inputs, these repeat the round.
    seed = models.PositiveIntegerField()
    surrogate = models.CharField(max_length=40, default="default")
    version = models.CharField(max_length=40, blank=True)
    last_answer = models.BigIntegerField(default=0)

    # The study's goal and money, and its sites, as they were then: later edits do not rewrite a plan.
    terms = models.JSONField(default=dict)
    sites = models.JSONField(default=list)
    plan = models.JSONField(default=dict)
    diagnostics = models.JSONField(default=dict)
    memory = models.JSONField(default=dict)
    settled = models.BooleanField(default=False)

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="one_round_per_number"),
            models.UniqueConstraint(
                fields=["study"], condition=models.Q(status__in=ACTIVE), name="one_active_round_per_study"
            ),
        ]

    def __str__(self) -> str:
        return f"Round {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("admin:round", args=[self.study_id, self.number])

    @property
    def active(self) -> bool:
        return self.status in ACTIVE

    @property
    def chosen_sites(self) -> list[dict[str, Any]]:
        return [site for site in self.sites if site["chosen"]]


class RoundInputs(models.Model):
    """The study file that a round ran on."""

    round = models.OneToOneField(Round, models.CASCADE, primary_key=True, related_name="inputs")
    packed = models.BinaryField()

    def __str__(self) -> str:
        return f"Inputs of round {self.pk}"

    @staticmethod
    def pack(study_file: dict[str, Any]) -> bytes:
        return zlib.compress(json.dumps(study_file).encode())

    def as_bytes(self) -> bytes:
        return zlib.decompress(self.packed)
