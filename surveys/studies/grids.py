"""Saving a study's population grids."""

import numpy as np
from django.db import transaction

from optim.errors import InputError
from optim.io.population_checks import Cells
from optim.io.population_grids import GridFile, read_grid
from optim.io.sheets import refuse_slow_workbook
from surveys.locks import lock_study
from surveys.models import PopulationGrid, Study


def read_upload(study: Study, kind: str, data: bytes, source: str, *, crs: str | None, swap_axes: bool) -> GridFile:
    """Read a file as a grid of this study. Raises `InputError` if it does not fit the study's sites."""
    if study.mode == Study.Mode.USAGE:
        raise InputError("A usage study plans for its own citizens, and cannot use a grid.")
    sites = np.array(list(study.sites.current().values_list("lat", "lon")))
    if not len(sites):
        raise InputError("Import the sites first, so that the grid can be checked against them.")
    refuse_slow_workbook(data, source)
    return read_grid(data, source, kind, sites, crs=crs, swap_axes=swap_axes)


@transaction.atomic
def save_grid(study: Study, kind: str, cells: Cells, source: str) -> bool:
    """Store a grid in place of any earlier one of its kind. False if the study has these very cells already."""
    lock_study(study)
    fields = PopulationGrid.fields_for(cells)
    if study.grids.filter(kind=kind, digest=fields["digest"]).exists():
        return False
    study.grids.update_or_create(kind=kind, defaults={"source": source, **fields})
    return True
