"""A file of sites between its upload and the planner's yes.

It is kept, so that trying another default or coordinate system needs no second upload.
"""

import secrets
from collections.abc import Container
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from optim.errors import InputError
from optim.io.sheets import refuse_slow_workbook
from optim.io.sites import SiteFile, read_sites
from surveys.models import PendingImport, Study, User
from surveys.studies.imports.comparison import Comparison, import_sites
from surveys.studies.imports.values import Defaults

KEPT_FOR = timedelta(days=1)
# No station has more docks than this, and none is built for fewer uses in a month or a year.
MOST_DOCKS = 200
STALE = "That preview was already imported, or replaced by a later one. Nothing was changed."


def keep_upload(study: Study, user: User, name: str, data: bytes, options: dict[str, Any]) -> PendingImport:
    """Keep a file in place of the planner's earlier one. Its new token outdates every earlier preview."""
    forget_old_uploads()
    fields = {"name": name, "data": data, "options": options, "token": secrets.token_hex(16)}
    upload, _ = study.pending_imports.update_or_create(user=user, defaults=fields)
    return upload


def find_upload(study: Study, user: User, token: str) -> PendingImport | None:
    return study.pending_imports.filter(user=user, token=token).first()


def read_upload(upload: PendingImport) -> tuple[SiteFile, Defaults]:
    """The file's sites, and the defaults for what they lack, as the planner's options have them."""
    options = upload.options
    data = bytes(upload.data)
    refuse_slow_workbook(data, upload.name)
    file = read_sites(
        data,
        upload.name,
        positions_optional=True,
        crs=options["crs"],
        swap_axes=options["swap_axes"],
        ignore_ids=options["ignore_ids"],
    )
    counts = options["capacity_counts"] or ("points" if _capacity_seems_to_count_docks(upload.study, file) else "uses")
    defaults = Defaults(
        build_cost=options["build_cost"],
        run_cost=options["run_cost"],
        uses_per_point=options["uses_per_point"],
        capacity_counts_points=counts == "points",
    )
    return file, defaults


@transaction.atomic
def import_upload(
    upload: PendingImport, file: SiteFile, defaults: Defaults, same_sites: Container[int] | None
) -> Comparison:
    """Import what `read_upload` gave. This uses the upload up, so that a double submit imports it once."""
    if not discard_upload(upload):
        raise InputError(STALE)
    return import_sites(upload.study, file, defaults, same_sites)


def discard_upload(upload: PendingImport) -> bool:
    """Delete an upload. False if it has been imported or replaced since it was read."""
    deleted, _ = PendingImport.objects.filter(pk=upload.pk, token=upload.token).delete()
    return bool(deleted)


def forget_old_uploads() -> None:
    PendingImport.objects.filter(uploaded__lt=timezone.now() - KEPT_FOR).delete()


def _capacity_seems_to_count_docks(study: Study, file: SiteFile) -> bool:
    return study.period != Study.Period.WEEK and all(
        not row.figures.keys() & {"points", "sizes"}
        and (capacity := row.figures.get("capacity", 0.0)).is_integer()
        and capacity <= MOST_DOCKS
        for row in file.rows
    )
