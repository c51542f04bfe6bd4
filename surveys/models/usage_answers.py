"""The questions and answers of a usage study."""

from django.db import models

from surveys.models.answers import Asked, Given, Question
from surveys.models.citizens import Citizen
from surveys.models.rounds import Round


class MapQuestion(Asked):
    citizen = models.ForeignKey(Citizen, models.CASCADE, related_name="maps")
    round = models.ForeignKey(Round, models.SET_NULL, null=True, related_name="maps")  # none: a first one
    state = models.CharField(max_length=20, choices=Question.State, default=Question.State.OPEN)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Map {self.pk}"


class Report(Given):
    """How often a citizen would use each site of a map."""

    question = models.OneToOneField(MapQuestion, models.CASCADE, related_name="report")
    citizen = models.ForeignKey(Citizen, models.CASCADE, related_name="reports")
    uses = models.JSONField()  # times a week, by site key

    def __str__(self) -> str:
        return f"Report {self.pk}"

    def by_site(self) -> dict[int, float]:
        return {int(site): times for site, times in self.uses.items()}
