from django.db import models


class RateCount(models.Model):
    """How often someone did something in one span of time: see surveys/people/rate_limits.py."""

    key = models.CharField(max_length=40, primary_key=True)  # a keyed hash, so no address is stored
    count = models.PositiveIntegerField()
    ends = models.BigIntegerField(db_index=True)  # Unix time

    class Meta:
        db_table = "surveys_tally"

    def __str__(self) -> str:
        return self.key
