"""What the worker finds out for analysts and planners, and the keys to it."""

import secrets

from django.db import models
from django.utils import timezone

from surveys.models.citizens import Citizen
from surveys.models.jobs import Job
from surveys.models.rounds import Round
from surveys.models.studies import Study
from surveys.models.users import User


class AnalysisJob(Job):
    result = models.JSONField(default=dict)  # totals only

    class Meta:
        abstract = True


class Evaluation(AnalysisJob):
    """How well a surrogate predicts held-out answers of one round."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="evaluations")
    surrogate = models.CharField(max_length=40)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "surrogate"], name="one_evaluation_per_surrogate")]

    def __str__(self) -> str:
        return f"Evaluation {self.pk}"


class BoundSearch(AnalysisJob):
    """A bound for a plan of an earlier release, which has none of its own."""

    round = models.OneToOneField(Round, models.CASCADE, primary_key=True, related_name="bound_search")

    def __str__(self) -> str:
        return f"Bound of round {self.pk}"


class Screening(AnalysisJob):
    """The latest search for answers that look copied or random."""

    study = models.OneToOneField(Study, models.CASCADE, primary_key=True, related_name="screening")

    def __str__(self) -> str:
        return f"Screening of study {self.pk}"


class Suspicion(models.Model):
    class Kind(models.TextChoices):
        COPIED = "copied", "Looks copied"
        RANDOM = "random", "Looks random"

    citizen = models.OneToOneField(Citizen, models.CASCADE, primary_key=True, related_name="suspicion")
    kind = models.CharField(max_length=10, choices=Kind)
    group = models.PositiveIntegerField(null=True)  # of accounts that are alike
    strength = models.FloatField()
    evidence = models.TextField()

    def __str__(self) -> str:
        return self.evidence


def new_secret() -> str:
    return secrets.token_hex(32)


class PseudonymKey(models.Model):
    """A study's own, so that its pseudonyms match no other study's and survive a new server secret."""

    study = models.OneToOneField(Study, models.CASCADE, primary_key=True, related_name="+")
    secret = models.CharField(max_length=64, default=new_secret)

    def __str__(self) -> str:
        return f"Pseudonym key of study {self.pk}"


class ApiToken(models.Model):
    """Reads one study for as long as its owner may. Only its hash is kept."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="tokens")
    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=60)
    digest = models.CharField(max_length=64, unique=True)
    created = models.DateTimeField(auto_now_add=True)
    expires = models.DateTimeField()
    last_used = models.DateField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def expired(self) -> bool:
        return self.expires <= timezone.now()
