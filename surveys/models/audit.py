from typing import Any, NoReturn

from django.db import models

from surveys.models.studies import Study
from surveys.models.users import User


def _refuse() -> NoReturn:
    raise TypeError("The audit log only grows: its entries cannot be changed or deleted.")


class AuditQuerySet(models.QuerySet["AuditEntry"]):
    def update(self, **fields: Any) -> NoReturn:
        _refuse()

    def delete(self) -> NoReturn:
        _refuse()


class AuditEntry(models.Model):
    """Something done to a study. It outlives the account that did it, and goes only with the study."""

    class Kind(models.TextChoices):
        CHANGE = "change", "Change"
        DOWNLOAD = "download", "Download"
        API = "api", "API"

    study = models.ForeignKey(Study, models.CASCADE, related_name="audit")
    user = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    who = models.CharField(max_length=254, blank=True)  # empty: the application itself
    at = models.DateTimeField(auto_now_add=True)
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.CHANGE)
    route = models.CharField(max_length=100, blank=True)
    text = models.TextField()

    objects = AuditQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.text

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            _refuse()
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        _refuse()
