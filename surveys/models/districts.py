from django.db import models

from surveys.models.studies import Study


class District(models.Model):
    """Part of the town, with its population. Sites name theirs in words, so they need no such row."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="districts")
    name = models.CharField(max_length=200)
    population = models.PositiveIntegerField()

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["study", "name"], name="one_district_per_name")]

    def __str__(self) -> str:
        return self.name
