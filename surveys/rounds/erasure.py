"""Taking erased citizens out of what rounds have stored.

An erasure is one small row, which readers of the inputs obey at once. A task then rewrites each round's
inputs once for all the erasures that have gathered.
"""

import json
import zlib

from django.db import transaction

from surveys.locks import lock_study
from surveys.models import Erasure, Round, RoundInputs, Study
from surveys.tasks import rewrite_inputs


def forget_citizen(study: Study, citizen_key: int) -> None:
    """Call this in the transaction that deletes the citizen, before it does."""
    _forget(study, citizen_key)


def forget_everyone(study: Study) -> None:
    """Leave only the sites and the settings in the study's stored inputs."""
    _forget(study, None)


@transaction.atomic
def _forget(study: Study, citizen_key: int | None) -> None:
    lock_study(study)
    study.erasures.create(citizen_key=citizen_key)
    rewrite_inputs.enqueue(study.pk)


def apply_erasures(study_key: int) -> None:
    erasures = list(Erasure.objects.filter(study=study_key))
    if not erasures:
        return
    for key, memory in Round.objects.filter(study=study_key, inputs__isnull=False).values_list("pk", "memory"):
        while not _rewrite(key, erasures):
            pass
        if memory.get("site_factors"):
            Round.objects.filter(pk=key).update(memory=memory | {"site_factors": {}})
    for erasure in erasures:
        erasure.delete()


def _rewrite(round_key: int, erasures: list[Erasure]) -> bool:
    """False if another worker rewrote it meanwhile. No lock is held while the file is unpacked."""
    for inputs in RoundInputs.objects.filter(pk=round_key):
        before = json.loads(zlib.decompress(inputs.packed))
        if (after := Erasure.applied(erasures, before)) != before:
            packed, unchanged = RoundInputs.pack(after), RoundInputs.objects.filter(revision=inputs.revision)
            with transaction.atomic():
                Round.objects.filter(pk=round_key).update(repeatable=False)
                return bool(unchanged.filter(pk=round_key).update(packed=packed, revision=inputs.revision + 1))
    return True
