from django.db import models
from django.utils.translation import gettext_lazy as _

from surveys.models.citizens import Citizen
from surveys.models.sites import Site
from surveys.models.studies import Study

LONGEST_COMMENT = 1000
LONGEST_RESPONSE = 2000


class CommentQuerySet(models.QuerySet["Comment"]):
    def public(self) -> "CommentQuerySet":
        return self.filter(state=Comment.State.PUBLIC)


class Comment(models.Model):
    """A citizen's words. They are no rating, and reach no optimiser."""

    class Kind(models.TextChoices):
        COMMENT = "comment", _("Comment")
        OBJECTION = "objection", _("Objection")
        SUGGESTION = "suggestion", _("Suggestion")

    class State(models.TextChoices):
        NEW = "new", _("Waiting for review")
        PUBLIC = "public", _("Published")
        HIDDEN = "hidden", _("Not published")

    class Outcome(models.TextChoices):
        EXCLUDED = "excluded", _("The site was excluded")
        ADOPTED = "adopted", _("Adopted as a candidate")

    study = models.ForeignKey(Study, models.CASCADE, related_name="comments")
    citizen = models.ForeignKey(Citizen, models.CASCADE, related_name="comments")
    kind = models.CharField(max_length=20, choices=Kind)
    # A suggestion has a site only once it is adopted. Until then it has a spot, in words or on the map.
    site = models.ForeignKey(Site, models.RESTRICT, null=True, blank=True, related_name="comments")
    spot = models.CharField(max_length=200, blank=True)
    lat = models.FloatField(null=True, blank=True)
    lon = models.FloatField(null=True, blank=True)
    text = models.TextField(max_length=LONGEST_COMMENT)
    written = models.DateTimeField(auto_now_add=True)

    state = models.CharField(max_length=10, choices=State, default=State.NEW)
    response = models.TextField(max_length=LONGEST_RESPONSE, blank=True)
    outcome = models.CharField(max_length=10, choices=Outcome, blank=True)

    objects = CommentQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.kind.capitalize()} {self.pk}"

    @property
    def subject(self) -> str:
        return str(self.site or self.spot or _("A spot on the map"))
