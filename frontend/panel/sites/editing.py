"""Adding a site, and changing or moving one."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_http_methods

from frontend.panel.access import plans, study_for
from frontend.panel.shell import study_page
from frontend.panel.sites.forms import SiteForm, SizesFormSet, check_sizes
from frontend.panel.sites.listing import site_markers
from frontend.web.maps import map_data
from optim.common.wording import listed
from surveys.models import Site, Study
from surveys.studies.imports.comparison import Change, lock_sites
from surveys.studies.imports.values import FIELDS


@require_http_methods(["GET", "HEAD", "POST"])
def site_page(request: HttpRequest, study_key: int, key: int | None = None) -> HttpResponse:
    posted = request.POST if request.method == "POST" else None
    study = study_for(request, study_key, to_change=posted is not None or key is None)
    site = get_object_or_404(study.sites.current(), pk=key) if key is not None else Site(study=study)
    title = str(site) if site.pk else "Add a site"
    start = {} if site.pk else {"run_cost": 0.0} | {axis: request.GET.get(axis) for axis in ("lat", "lon")}
    form = SiteForm(posted, instance=site, study=study, initial=start)
    sizes = SizesFormSet(posted, initial=site.sizes, prefix="sizes")
    if posted is not None:
        with transaction.atomic():
            lock_sites(study)
            if form.is_valid() and sizes.is_valid():
                check_sizes(form, sizes.sizes())  # type: ignore[attr-defined]
                if form.is_valid():
                    site.sizes = sizes.sizes()  # type: ignore[attr-defined]
                    messages.success(request, _save(study, site, same_site=form.cleaned_data["same_site"]))
                    return redirect("admin:sites", study.pk)
    others = [marker | {"look": "unchosen"} for marker in site_markers(study.sites.current().exclude(pk=site.pk or 0))]
    if plans(request, study.pk):
        drawn = map_data(study, others, pick=("id_lat", "id_lon"))
    else:
        drawn = map_data(study, others + site_markers(study.sites.filter(pk=site.pk)))
    return study_page(request, study, "sites/site", title, {"site": site, "form": form, "sizes": sizes, "map": drawn})


def _save(study: Study, edited: Site, *, same_site: bool | None) -> str:
    if edited.pk is None:
        edited.save()
        return f"Added the site {edited}."
    saved = study.sites.get(pk=edited.pk)
    differing = [name for name in (*FIELDS, "group") if getattr(edited, name) != getattr(saved, name)]
    change = Change(saved, {name: getattr(edited, name) for name in differing})
    told = listed([f"{name} from {old or 'none'} to {new or 'none'}" for name, old, new in change.differences], 8)
    heir = change.apply(same_site=same_site is not False)
    saved.save()
    if heir is None:
        return f"Saved the site {saved}: {told or 'nothing changed'}."
    heir.save()
    return f"Moved the site {heir} to another spot: {told}. Earlier answers stay with the old one."
