"""Everything stored about an account. It follows the relations, so a new model is in it from its first day."""

import re
from collections import defaultdict
from typing import Any

from django.db import models
from django.utils import timezone

from surveys.fastsql.bulk_insert import in_batches
from surveys.models import Citizen, Site, User

# Fields that would open the account.
SECRET_FIELD = re.compile(r"password|digest|secret|session|^token$|^key$")
KEYS_PER_QUERY = 500
NOTES = [
    "Rows name each other by id. The sites and studies that they name are listed under 'names'.",
    "A question or answer offered the sites in 'listed' or, with 'all_but', all others up to 'newest_site'.",
    "Rounds keep a copy of the trips and answers that they used, by number. Erasing the account removes it.",
    "Passwords, codes and session keys are left out.",
]


def personal_data(user: User) -> dict[str, Any]:
    """The file that a person downloads to see what is stored about them."""
    rows: dict[type[models.Model], dict[Any, dict[str, Any]]] = defaultdict(dict)
    _collect(User.objects.filter(pk=user.pk), rows, follow=True)
    citizens = Citizen.objects.filter(pk__in=list(rows[Citizen]))
    sites = Site.objects.filter(study__in=citizens.values("study")).only("name", "code")
    return {
        "made": timezone.now(),
        "notes": NOTES,
        "data": {model._meta.label_lower: list(found.values()) for model, found in rows.items() if found},
        "names": {
            "studies": dict(citizens.values_list("study", "study__name")),
            "districts": dict(citizens.exclude(district=None).values_list("district", "district__name")),
            "sites": {site.pk: str(site) for site in sites},
        },
    }


def _collect(query: models.QuerySet, rows: dict[type[models.Model], dict[Any, dict[str, Any]]], follow: bool) -> None:
    """Rows that go with the account are given whole. Of those that only name it, such as a round that it launched,
    the keys and dates are given: the rest is the study's.
    """
    model = query.model
    fields = [field for field in model._meta.concrete_fields if _given(field, whole=follow)]
    new = []
    for key, *values in query.order_by("pk").values_list("pk", *(field.attname for field in fields)):
        if key not in rows[model]:
            rows[model][key] = {field.name: value for field, value in zip(fields, values, strict=True)}
            new.append(key)
    if not follow:
        return
    for relation in _pointing_at(model):
        for keys in in_batches(new, KEYS_PER_QUERY):
            related = relation.related_model._base_manager.filter(**{f"{relation.field.name}__in": keys})
            _collect(related, rows, follow=relation.on_delete is models.CASCADE)


def _given(field: models.Field, *, whole: bool) -> bool:
    if SECRET_FIELD.search(field.name) or isinstance(field, models.BinaryField):
        return False
    return whole or field.primary_key or field.name == "study" or isinstance(field, models.DateField)


def _pointing_at(model: type[models.Model]) -> list[Any]:
    """The foreign keys of other tables to this one, with those that have no reverse accessor."""
    return [field for field in model._meta.get_fields(include_hidden=True) if isinstance(field, models.ManyToOneRel)]
