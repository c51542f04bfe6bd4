"""Importing sites: upload, look at the preview, confirm."""

import secrets
from dataclasses import asdict
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from optim.errors import InputError
from optim.io.sites import SiteFile, SiteRow, read_sites
from surveys.admin.access import study_for
from surveys.admin.shell import study_page
from surveys.admin.sites.forms import ImportForm
from surveys.imports import COST_NAMES, SAME_SPOT_METRES, Comparison, compare, import_sites
from surveys.maps import map_data, marker
from surveys.models import Study

# The file waits in the planner's session, so that nothing reaches the study before they confirm.
PENDING = "pending_import"
MOST_LISTED = 200


def upload(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    form = ImportForm(request.POST, request.FILES) if request.method == "POST" else ImportForm()
    if form.is_valid():
        chosen = form.cleaned_data
        defaults = {cost: chosen[cost] for cost in COST_NAMES}
        options = {name: chosen[name] for name in ("crs", "swap_axes", "ignore_ids")}
        try:
            file = read_sites(chosen["file"].read(), chosen["file"].name, **options)
            comparison = compare(study, file, defaults)
        except InputError as error:
            form.add_error(None, str(error).splitlines())
        else:
            token = secrets.token_hex(8)
            request.session[PENDING] = {"token": token, "study": study.pk, "file": asdict(file), "defaults": defaults}
            context = {"token": token, "file": file, **_preview(study, comparison)}
            return study_page(request, study, "import_preview", "Check before importing", context)
    return study_page(request, study, "import", "Import sites", {"form": form})


@require_POST
def confirm(request: HttpRequest, study_key: int) -> HttpResponse:
    study, pending = study_for(request, study_key, to_change=True), request.session.get(PENDING, {})
    if (pending.get("study"), pending.get("token")) != (study.pk, request.POST.get("token")):
        messages.warning(request, "That preview was already imported, or replaced by a later one. Nothing was changed.")
        return redirect(study.dashboard_url)
    del request.session[PENDING]
    if "cancel" not in request.POST:
        file = SiteFile(**pending["file"] | {"rows": [SiteRow(**row) for row in pending["file"]["rows"]]})
        same_sites = {int(key) for key in request.POST.getlist("same") if key.isdecimal() and len(key) < 20}
        try:
            messages.success(request, import_sites(study, file, pending["defaults"], same_sites).summary())
        except InputError as error:
            messages.error(request, f"Nothing was imported. {error}")
    return redirect(study.dashboard_url)


def _preview(study: Study, comparison: Comparison) -> dict[str, Any]:
    markers = [marker(site, "unchosen") for site in comparison.unchanged + comparison.not_in_file]
    markers += [marker(site, "proposed") for site in comparison.added]
    markers += [
        marker(change.site, "earlier") | {"at": change.position} for change in comparison.updated + comparison.moved
    ]
    lists = {name: getattr(comparison, name)[:MOST_LISTED] for name in ("added", "updated", "moved")}
    limits = {"most_listed": MOST_LISTED, "same_spot": SAME_SPOT_METRES}
    return {"comparison": comparison, "map": map_data(study, markers), **lists, **limits}
