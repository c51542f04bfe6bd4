"""Importing sites: upload, look at the preview, confirm."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from frontend.panel.access import study_for
from frontend.panel.auditing import audited
from frontend.panel.fields import NumberField
from frontend.panel.layout import study_page
from frontend.web.client import signed_in
from frontend.web.maps import map_data, marker
from optim.common.schema import LARGEST_AMOUNT
from optim.errors import InputError
from optim.io.sites import SiteFile
from surveys.models import PendingImport, Study
from surveys.studies.imports import uploads
from surveys.studies.imports.comparison import SAME_SPOT_METRES, Comparison, compare
from surveys.studies.imports.values import Defaults

MOST_LISTED = 200


class ImportForm(forms.Form):
    file = forms.FileField(label="File of sites", max_length=255, required=False)
    token = forms.CharField(widget=forms.HiddenInput, required=False)  # names a file that is here already
    build_cost = NumberField(
        label="Default cost to build",
        help_text="For new sites that have none in the file.",
        required=False,
        min_value=0,
        max_value=LARGEST_AMOUNT,
    )
    run_cost = NumberField(
        label="Default cost to run", required=False, initial=0, min_value=0, max_value=LARGEST_AMOUNT
    )
    capacity_counts = forms.ChoiceField(
        label="A column “capacity” counts",
        choices=[("", "Whichever is likelier"), ("uses", "Uses in one period"), ("points", "Points, docks or bays")],
        required=False,
    )
    uses_per_point = NumberField(
        label="Uses that one point can take in one period",
        help_text="Gives a capacity to sites and sizes that state only their points.",
        required=False,
        min_value=0.001,
        max_value=1e6,
    )
    crs = forms.CharField(
        label="Coordinate system",
        help_text="Only for coordinates in metres, where the file does not say which. For example EPSG:25832.",
        required=False,
        max_length=40,
    )
    swap_axes = forms.BooleanField(
        label="Swap the axes", help_text="If latitude and longitude are mixed up.", required=False
    )
    ignore_ids = forms.BooleanField(
        label="Match sites by position", help_text="If the file's ids are only row numbers.", required=False
    )


def upload(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    form = ImportForm(request.POST.copy(), request.FILES) if request.method == "POST" else ImportForm()
    pending = _keep(request, study, form) if form.is_valid() else None
    if pending:
        form.data["token"] = pending.token  # type: ignore[index]
        try:
            file, defaults = uploads.read_upload(pending)
            context = {"form": form, "token": pending.token, **_preview(study, file, defaults)}
            return study_page(request, study, "sites/import_preview", "Check before importing", context)
        except InputError as error:
            form.add_error(None, str(error).splitlines())
    return study_page(request, study, "sites/import", "Import sites", {"form": form, "pending": pending})


@require_POST
def confirm(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    pending = uploads.find_upload(study, signed_in(request), request.POST.get("token", "")[:32].strip("\0"))
    if pending is None:
        messages.warning(request, uploads.STALE)
    elif "cancel" in request.POST:
        with audited(request) as change:
            if uploads.discard_upload(pending):
                change.confirm(study, "Cancelled an import of sites.", shown=False)
    else:
        try:
            _import(request, pending)
        except InputError as error:
            messages.error(request, f"Nothing was imported. {error}")
    return redirect("admin:sites", study.pk)


def _import(request: HttpRequest, pending: PendingImport) -> None:
    ticked = {int(key) for key in request.POST.getlist("same") if key.isdecimal() and len(key) < 20}
    same_sites = None if "all_same" in request.POST else ticked
    file, defaults = uploads.read_upload(pending)  # ahead of the transaction, since a large file takes seconds
    with audited(request) as change:
        result = uploads.import_upload(pending, file, defaults, same_sites)
        change.confirm(pending.study, f"Imported {pending.name}: {result.summary()}")


def _keep(request: HttpRequest, study: Study, form: ImportForm) -> PendingImport | None:
    """The form's file, or else the one that its token names, with the form's options."""
    user = signed_in(request)
    options = dict(form.cleaned_data)
    chosen = options.pop("file")
    token = options.pop("token")
    if chosen:
        return uploads.keep_upload(study, user, chosen.name, chosen.read(), options)
    if earlier := uploads.find_upload(study, user, token):
        return uploads.keep_upload(study, user, earlier.name, bytes(earlier.data), options)
    form.add_error("file", "Choose a file.")
    return None


def _preview(study: Study, file: SiteFile, defaults: Defaults) -> dict[str, Any]:
    comparison: Comparison = compare(study, file, defaults)
    markers = [marker(site, "unchosen") for site in comparison.unchanged + comparison.not_in_file]
    markers += [marker(site, "proposed") for site in comparison.added]
    markers += [
        marker(change.site, "earlier") | {"at": change.position} for change in comparison.updated + comparison.moved
    ]
    legend = {"proposed": "New", "earlier": "Changed", "unchosen": "Unchanged"}
    return {
        "file": file,
        "defaults": defaults,
        "has_capacity": any("capacity" in row.figures for row in file.rows),
        "comparison": comparison,
        "map": map_data(study, markers, legend=legend),
        "most_listed": MOST_LISTED,
        "same_spot": SAME_SPOT_METRES,
        **{name: getattr(comparison, name)[:MOST_LISTED] for name in ("added", "updated", "moved", "groups")},
    }
