"""Leaving accounts out of a study's rounds after a screening, and taking them back."""

from django.db import transaction

from optim.errors import InputError
from surveys.models import Study

KEYS_PER_QUERY = 500


@transaction.atomic
def set_excluded(study: Study, citizen_keys: list[int], *, excluded: bool) -> list[int]:
    """Exclude these citizens or take them back, and return the keys of those for whom that is a change."""
    others = study.citizens.exclude(excluded=excluded).values_list("pk", flat=True)
    changing = sorted(set(citizen_keys).intersection(others))
    if not changing:
        raise InputError(f"Nothing was changed: those accounts are {'excluded' if excluded else 'counted'} already.")
    for first in range(0, len(changing), KEYS_PER_QUERY):
        study.citizens.filter(pk__in=changing[first : first + KEYS_PER_QUERY]).update(excluded=excluded)
    return changing
