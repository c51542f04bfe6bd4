"""A file of sites against a study's: first what would change, then all of it saved, or nothing."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from django.db import transaction

from optim.errors import InputError, refuse
from optim.io.geo import metres_between, to_metres
from optim.io.sites import SiteFile, SiteRow, id_key
from optim.siting.problem import MOST_SITES
from optim.wording import counted
from surveys.models import Site, Study

# A site that moves further than this may be another kerb, so its answers follow only if the planner says so.
SAME_SPOT_METRES = 25
COST_NAMES = {"build_cost": "cost to build", "run_cost": "cost to run"}
FIELDS = ("name", "lat", "lon", "status", "district", "description", *COST_NAMES)

Defaults = dict[str, float | None]


@dataclass(frozen=True)
class Change:
    site: Site  # as it is saved now
    values: dict[str, Any]  # those that differ

    @property
    def position(self) -> tuple[float, float]:
        return self.values.get("lat", self.site.lat), self.values.get("lon", self.site.lon)

    @property
    def metres(self) -> float:
        return metres_between((self.site.lat, self.site.lon), self.position)

    @property
    def differences(self) -> list[tuple[str, Any, Any]]:
        return [(name.replace("_", " "), getattr(self.site, name), value) for name, value in self.values.items()]


@dataclass
class Comparison:
    added: list[Site] = field(default_factory=list)
    updated: list[Change] = field(default_factory=list)
    moved: list[Change] = field(default_factory=list)
    unchanged: list[Site] = field(default_factory=list)
    not_in_file: list[Site] = field(default_factory=list)
    defaulted: int = 0
    # Moved sites that land on another site's spot: a sign that the ids are row numbers.
    reshuffled: int = 0

    def summary(self) -> str:
        return (
            f"{counted(len(self.added), 'site')} added, {len(self.updated):,} updated, "
            f"{len(self.moved):,} moved, {len(self.unchanged):,} unchanged."
        )


def compare(study: Study, file: SiteFile, defaults: Defaults) -> Comparison:
    """Sites match by id, or by position if the file has no ids. `defaults` gives new sites their missing costs."""
    current, result = list(study.sites.current().order_by("pk")), Comparison()
    by_id = {id_key(site.code): site for site in current}
    matches = [by_id.get(id_key(row.id)) for row in file.rows]
    if not file.has_ids:
        matches = _at_same_spots(current, [(row.lat, row.lon) for row in file.rows], matches)

    uncosted: dict[str, list[int]] = {cost: [] for cost in COST_NAMES}
    for number, row, site in zip(file.row_numbers, file.rows, matches, strict=True):
        given = _given(row)
        if site is None:
            result.defaulted += any(cost not in given for cost in COST_NAMES)
            for cost in COST_NAMES:
                if given.setdefault(cost, defaults.get(cost)) is None:
                    uncosted[cost].append(number)
            result.added.append(Site(study=study, code=row.id, **given))
        elif values := {name: value for name, value in given.items() if getattr(site, name) != value}:
            change = Change(site, values)
            (result.moved if change.metres > SAME_SPOT_METRES else result.updated).append(change)
        else:
            result.unchanged.append(site)
    faults = [
        f"row {rows[0]}{f' and {len(rows) - 1:,} more' if len(rows) > 1 else ''}: no {COST_NAMES[cost]}. "
        f"Fill in a column '{cost}', or give a default."
        for cost, rows in uncosted.items()
        if rows
    ]
    refuse(faults, file.source)
    if study.sites.count() + len(result.added) + len(result.moved) > MOST_SITES:
        raise InputError(f"{file.source}: the study would pass the limit of {MOST_SITES:,} sites. Use fewer.")

    matched = set(matches)
    result.not_in_file = [site for site in current if site not in matched]
    landings = _at_same_spots(current, [change.position for change in result.moved], [None] * len(result.moved))
    result.reshuffled = sum(site is not None for site in landings)
    return result


@transaction.atomic
def import_sites(study: Study, file: SiteFile, defaults: Defaults, same_sites: set[int]) -> Comparison:
    """A site that moved far keeps its answers if its key is in `same_sites`. Otherwise a new site takes its id."""
    result = compare(study, file, defaults)
    changed, new = [], list(result.added)
    for change in result.updated + result.moved:
        site = change.site
        if change.metres > SAME_SPOT_METRES and site.pk not in same_sites:
            new.append(Site(study=study, code=site.code, **{f: getattr(site, f) for f in FIELDS} | change.values))
            site.retired = True
        else:
            for name, value in change.values.items():
                setattr(site, name, value)
        changed.append(site)
    Site.objects.bulk_create(changed, update_conflicts=True, unique_fields=["pk"], update_fields=[*FIELDS, "retired"])
    Site.objects.bulk_create(new)
    return result


def _given(row: SiteRow) -> dict[str, Any]:
    return {name: getattr(row, name) for name in FIELDS if getattr(row, name) is not None}


def _at_same_spots(
    sites: list[Site], positions: list[tuple[float, float]], matches: list[Site | None]
) -> list[Site | None]:
    """Fill the gaps in `matches` with the site at each position, nearest pairs first, each site once."""
    if not sites or not positions:
        return matches
    from scipy.spatial import KDTree

    spots, matches = np.array([(site.lat, site.lon) for site in sites]), list(matches)
    metres, nearest = map(np.asarray, KDTree(to_metres(spots)).query(to_metres(np.array(positions), around=spots)))
    taken = set(matches)
    for index in metres.argsort(kind="stable").tolist():
        site = sites[nearest[index]]
        if metres[index] <= SAME_SPOT_METRES and matches[index] is None and site not in taken:
            matches[index] = site
            taken.add(site)
    return matches
