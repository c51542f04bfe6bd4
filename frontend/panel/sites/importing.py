"""Importing sites: upload, look at the preview, confirm."""

import secrets
from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from frontend.panel.access import study_for
from frontend.panel.fields import NumberField
from frontend.panel.shell import study_page
from frontend.web.maps import map_data, marker
from optim.common.schema import LARGEST_AMOUNT
from optim.errors import InputError
from optim.io.sites import SiteFile, read_sites
from surveys.models import PendingImport, Study
from surveys.people.accounts import signed_in
from surveys.studies.imports.comparison import SAME_SPOT_METRES, Comparison, compare, import_sites
from surveys.studies.imports.values import Defaults

MOST_LISTED = 200
KEPT_FOR = timedelta(days=1)
# No station has more docks than this, and none is built for fewer uses in a month or a year.
MOST_DOCKS = 200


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
            file, defaults = _read(pending)
            context = {"form": form, "token": pending.token, **_preview(study, file, defaults)}
            return study_page(request, study, "sites/import_preview", "Check before importing", context)
        except InputError as error:
            form.add_error(None, str(error).splitlines())
    return study_page(request, study, "sites/import", "Import sites", {"form": form, "pending": pending})


@require_POST
def confirm(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    waiting = study.pending_imports.filter(
        user=signed_in(request), token=request.POST.get("token", "")[:32].strip("\0")
    )
    pending = waiting.first()
    stale = "That preview was already imported, or replaced by a later one. Nothing was changed."
    if pending is None:
        messages.warning(request, stale)
    elif "cancel" in request.POST:
        waiting.delete()
    else:
        same = {int(key) for key in request.POST.getlist("same") if key.isdecimal() and len(key) < 20}
        try:
            file, defaults = _read(pending)
            with transaction.atomic():
                if not waiting.delete()[0]:
                    raise InputError(stale)
                result = import_sites(study, file, defaults, None if "all_same" in request.POST else same)
            messages.success(request, f"Imported {pending.name}: {result.summary()}")
        except InputError as error:
            messages.error(request, f"Nothing was imported. {error}")
    return redirect("admin:sites", study.pk)


def forget_old_uploads() -> None:
    PendingImport.objects.filter(uploaded__lt=timezone.now() - KEPT_FOR).delete()


def _keep(request: HttpRequest, study: Study, form: ImportForm) -> PendingImport | None:
    """The file is kept, so that trying another default or coordinate system needs no second upload."""
    forget_old_uploads()
    options, user = dict(form.cleaned_data), signed_in(request)
    chosen, token = options.pop("file"), options.pop("token")
    fresh = {"token": secrets.token_hex(16), "options": options}
    if chosen:
        fresh |= {"name": chosen.name, "data": chosen.read()}
    elif not study.pending_imports.filter(user=user, token=token).exists():
        form.add_error("file", "Choose a file.")
        return None
    return study.pending_imports.update_or_create(user=user, defaults=fresh)[0]


def _read(pending: PendingImport) -> tuple[SiteFile, Defaults]:
    options = pending.options
    reading = {name: options[name] for name in ("crs", "swap_axes", "ignore_ids")}
    file = read_sites(bytes(pending.data), pending.name, positions_optional=True, **reading)
    counts = options["capacity_counts"] or ("points" if _capacity_seems_to_count_docks(pending.study, file) else "uses")
    return file, Defaults(options["build_cost"], options["run_cost"], options["uses_per_point"], counts == "points")


def _capacity_seems_to_count_docks(study: Study, file: SiteFile) -> bool:
    return study.period != Study.Period.WEEK and all(
        not row.figures.keys() & {"points", "sizes"}
        and (capacity := row.figures.get("capacity", 0.0)).is_integer()
        and capacity <= MOST_DOCKS
        for row in file.rows
    )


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
