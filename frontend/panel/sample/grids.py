"""A population grid: seeing it on a map, uploading it and removing it."""

from typing import Any

import numpy as np
from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_POST
from markupsafe import Markup

from frontend.panel.access import study_for
from frontend.panel.auditing import audited
from frontend.panel.drawings import NAVY
from frontend.panel.layout import study_page
from optim.common.wording import counted
from optim.errors import InputError
from optim.io.geo import to_metres
from optim.io.population_checks import Cells
from optim.io.population_grids import GridFile
from optim.reports.charts import Dots, map_chart
from optim.reports.charts.maps import HIGHEST
from surveys.models import PopulationGrid, Study
from surveys.studies.grids import read_upload, save_grid

AMBER = "#e8b04a"
# The map joins cells until it has at most so many dots each way.
MOST_DOTS_ACROSS = 60
LARGEST_RADIUS = 12


class GridForm(forms.Form):
    file = forms.FileField(label="File of cells", max_length=255)
    crs = forms.CharField(
        label="Coordinate system",
        required=False,
        max_length=100,
        help_text="Leave empty for latitude and longitude. Otherwise give its code, such as EPSG:3035.",
    )
    swap_axes = forms.BooleanField(label="Swap the axes", required=False)


@require_http_methods(["GET", "HEAD", "POST"])
def grid_page(request: HttpRequest, study_key: int, kind: str) -> HttpResponse:
    posting = request.method == "POST"
    study = study_for(request, study_key, to_change=posting)
    _require_kind(kind)
    form = GridForm(request.POST, request.FILES) if posting else GridForm()
    if form.is_valid():
        upload, crs, swap_axes = (form.cleaned_data[name] for name in ("file", "crs", "swap_axes"))
        try:
            file = read_upload(study, kind, upload.read(), upload.name, crs=crs or None, swap_axes=swap_axes)
        except InputError as error:
            form.add_error(None, str(error).splitlines())
        else:
            _save(request, study, kind, file)
            return redirect("admin:grid", study.pk, kind)
    context: dict[str, Any] = {"form": form, "kind": kind}
    if grid := study.grids.filter(kind=kind).first():
        cells = grid.cells
        context |= {
            "grid": grid,
            "cell_count": len(cells.counts),
            "total": round(cells.counts.sum()),
            "picture": _picture(study, cells, grid.get_kind_display()),
        }
    return study_page(request, study, "sample/grid", f"Grid of {kind}", context)


@require_POST
def remove(request: HttpRequest, study_key: int, kind: str) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    _require_kind(kind)
    grid = study.grids.filter(kind=kind)
    with audited(request) as change:
        # The page names the grid that it showed, so an old one cannot remove a later upload.
        removed, _ = grid.filter(digest=request.POST.get("digest", "").replace("\0", "")).delete()
        if removed:
            change.confirm(study, f"Removed the grid of {kind}.")
        elif grid.exists():
            messages.warning(request, "Nothing was removed, because the grid was replaced after that page was opened.")
    return redirect("admin:grid", study.pk, kind)


def _require_kind(kind: str) -> None:
    if kind not in PopulationGrid.Kind.values:
        raise Http404


def _save(request: HttpRequest, study: Study, kind: str, file: GridFile) -> None:
    with audited(request) as change:
        if save_grid(study, kind, file.cells, file.source):
            size = f"{file.cells.counts.sum():,.0f} in {counted(len(file.cells.counts), 'cell')}"
            change.confirm(study, f"Saved {file.source} as the grid of {kind}: {size}. It counts from the next round.")
        else:
            messages.info(request, "The study has this very grid already.")
    messages.info(request, " ".join(file.notes))


def _picture(study: Study, cells: Cells, name: str) -> Markup:
    """The grid under the sites, with each dot's area in proportion to its count."""
    sites = np.array(list(study.sites.offered().values_list("lat", "lon"))).reshape(-1, 2)
    metres = to_metres(np.concatenate([cells.positions, sites]))
    of_cells, of_sites = np.split(metres, [len(cells.counts)])
    extent = max(float(np.ptp(metres, axis=0).max()), 1.0)
    centres, counts = of_cells, cells.counts
    if len(counts) > MOST_DOTS_ACROSS**2:
        side = extent / MOST_DOTS_ACROSS
        squares, square_of = np.unique(of_cells // side, axis=0, return_inverse=True)
        centres = (squares + 0.5) * side
        counts = np.bincount(square_of, counts).astype(np.float64)
    largest = min(LARGEST_RADIUS, HIGHEST / np.sqrt(len(counts)) / 2)
    radii = (largest * np.sqrt(counts / counts.max())).round(1)
    layers = [
        Dots(name, centres.tolist(), radius=radii.tolist(), colour=AMBER),
        Dots("Sites", of_sites.tolist(), radius=2.5, colour=NAVY),
    ]
    return map_chart(layers, title=f"Map of the {name.lower()} and the sites", description="A larger dot has more.")
