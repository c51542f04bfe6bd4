from django.db import models
from django.utils.translation import gettext_lazy as _

from surveys.models.studies import AMOUNT, Study


class SiteQuerySet(models.QuerySet["Site"]):
    def current(self) -> "SiteQuerySet":
        return self.filter(retired=False)

    def offered(self) -> "SiteQuerySet":
        """The sites that questions show."""
        return self.current().exclude(status=Site.Status.EXCLUDED)


class Site(models.Model):
    """Answers point to a site, so it is never deleted or moved far: it retires, and a new one takes its id."""

    class Status(models.TextChoices):
        CANDIDATE = "candidate", _("Candidate")
        EXISTING = "existing", _("Existing")
        REQUIRED = "required", _("Required")
        EXCLUDED = "excluded", _("Excluded")

    study = models.ForeignKey(Study, models.CASCADE, related_name="sites")
    code = models.CharField("id", max_length=200)
    name = models.CharField(max_length=200, blank=True)
    description = models.CharField(max_length=200, blank=True, help_text="Where it is, in words.")
    district = models.CharField(max_length=200, blank=True)
    lat = models.FloatField("latitude")
    lon = models.FloatField("longitude")
    build_cost = models.FloatField("cost to build", validators=AMOUNT)
    run_cost = models.FloatField("cost to run", validators=AMOUNT)
    status = models.CharField(
        max_length=20,
        choices=Status,
        default=Status.CANDIDATE,
        help_text="Existing and required sites are in every plan, and only required ones use the budget.",
    )
    retired = models.BooleanField(default=False, editable=False)

    objects = SiteQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["study", "code"], condition=models.Q(retired=False), name="one_current_site_per_id"
            )
        ]

    def __str__(self) -> str:
        return self.name or self.code

    @property
    def file_id(self) -> str:
        """Its id in a study file, where retired sites stand beside current ones."""
        return f"{self.code[:160]} (retired site {self.pk})" if self.retired else self.code
