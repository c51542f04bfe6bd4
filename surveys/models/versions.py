import secrets
from collections.abc import Iterable

from django.db import models

from surveys.models.studies import Study


class SitesVersion(models.Model):
    """Changes whenever a study's sites do, so that servers and browsers can keep their copy until then.

    It is no field of the study, because saving a study that was read earlier would put an old token back.
    """

    study = models.OneToOneField(Study, models.CASCADE, primary_key=True, related_name="sites_version")
    token = models.CharField(max_length=16)

    def __str__(self) -> str:
        return self.token

    @classmethod
    def renew(cls, study_keys: Iterable[int]) -> None:
        rows = [cls(study_id=key, token=secrets.token_hex(8)) for key in sorted(set(study_keys))]
        SitesVersion.objects.bulk_create(rows, update_conflicts=True, unique_fields=["study"], update_fields=["token"])
