"""Saving a file of sites to a study: all of it, or nothing."""

from dataclasses import dataclass
from typing import Any

from django.db import transaction

from optim.errors import InputError, refuse
from optim.io.geo import metres_between
from optim.io.sites import SiteFile, SiteRow, id_key
from optim.siting.problem import MOST_SITES
from optim.wording import counted
from surveys.models import Site, Study

# A site that moves further than this is another kerb, and earlier answers do not follow it.
SAME_SPOT_METRES = 25
COST_NAMES = {"build_cost": "cost to build", "run_cost": "cost to run"}
FIELDS = ("name", "lat", "lon", "status", "district", "description", *COST_NAMES)


@dataclass
class Imported:
    added: int = 0
    updated: int = 0
    unchanged: int = 0
    moved: int = 0
    defaulted: int = 0
    not_in_file: int = 0

    def sentences(self) -> list[str]:
        told = [f"{counted(self.added, 'site')} added, {self.updated:,} updated, {self.unchanged:,} unchanged."]
        if self.moved:
            told.append(
                f"{counted(self.moved, 'site')} moved by more than {SAME_SPOT_METRES} m. "
                "Earlier answers do not count for the new spots."
            )
        if self.defaulted:
            told.append(f"{counted(self.defaulted, 'site')} took a default cost.")
        if self.not_in_file:
            told.append(f"{counted(self.not_in_file, 'site')} of the study, not in this file, stayed in it.")
        return told


@transaction.atomic
def import_sites(study: Study, file: SiteFile, defaults: dict[str, float | None]) -> Imported:
    """Add new ids and update known ones. `defaults` gives the costs of new sites that have none."""
    before = {id_key(site.code): site for site in study.sites.current()}
    result, changed, new = Imported(), [], []
    uncosted: dict[str, list[int]] = {cost: [] for cost in COST_NAMES}
    for number, row in zip(file.row_numbers, file.rows, strict=True):
        given, site = _given(row), before.pop(id_key(row.id), None)
        if site is None:
            result.added += 1
            result.defaulted += any(cost not in given for cost in COST_NAMES)
            for cost in COST_NAMES:
                if given.setdefault(cost, defaults.get(cost)) is None:
                    uncosted[cost].append(number)
            new.append(Site(study=study, code=row.id, **given))
        elif metres_between((site.lat, site.lon), (row.lat, row.lon)) > SAME_SPOT_METRES:
            result.moved += 1
            new.append(Site(study=study, code=site.code, **{f: getattr(site, f) for f in FIELDS} | given))
            site.retired = True
            changed.append(site)
        elif any(getattr(site, field) != value for field, value in given.items()):
            result.updated += 1
            for field, value in given.items():
                setattr(site, field, value)
            changed.append(site)
        else:
            result.unchanged += 1
    result.not_in_file = len(before)

    refuse(
        [
            f"row {rows[0]}{f' and {len(rows) - 1:,} more' if len(rows) > 1 else ''}: no {COST_NAMES[cost]}. "
            f"Fill in a column '{cost}', or give a default."
            for cost, rows in uncosted.items()
            if rows
        ],
        file.source,
    )
    if study.sites.count() + len(new) > MOST_SITES:
        raise InputError(f"{file.source}: the study would pass the limit of {MOST_SITES:,} sites. Use fewer.")
    Site.objects.bulk_create(changed, update_conflicts=True, unique_fields=["pk"], update_fields=[*FIELDS, "retired"])
    Site.objects.bulk_create(new)
    return result


def _given(row: SiteRow) -> dict[str, Any]:
    return {field: getattr(row, field) for field in FIELDS if getattr(row, field) is not None}
