from django.db import models

from surveys.models.studies import Study
from surveys.models.users import User


class PendingImport(models.Model):
    """A file of sites between its preview and the planner's yes. Nothing of it has reached the study."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="pending_imports")
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    token = models.CharField(max_length=32)
    name = models.CharField(max_length=255)
    data = models.BinaryField()
    options = models.JSONField(default=dict)
    uploaded = models.DateTimeField(auto_now=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "user"], name="one_pending_import_each")]

    def __str__(self) -> str:
        return self.name
