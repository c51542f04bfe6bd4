"""Addresses in Django's own pattern, which planners may have bookmarked."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_safe

from frontend.panel import studies
from frontend.panel.access import study_for
from frontend.panel.layout import Routes
from surveys.models import Site, Study


@require_safe
def study_list(request: HttpRequest) -> HttpResponse:
    return redirect("admin:index")


@require_safe
def password(request: HttpRequest) -> HttpResponse:
    return redirect("account_change_password")


@require_safe
def history(request: HttpRequest, study_key: int) -> HttpResponse:
    return redirect(study_for(request, study_key).dashboard_url)


@require_safe
def site_list(request: HttpRequest) -> HttpResponse:
    """Lead from the former list of every study's sites to one study's.

    The planner picks the study, unless the address or their team does.
    """
    seen = Study.objects.seen_by(request.user)
    named = request.GET.get("study__id__exact", "")
    keys = [key for key in seen.values_list("pk", flat=True) if named in ("", str(key))]
    return _to_sites(keys[0], request.GET.get("q", "")) if len(keys) == 1 else redirect("admin:index")


@require_safe
def site(request: HttpRequest, site_key: int) -> HttpResponse:
    found = get_object_or_404(Site, pk=site_key, study__in=Study.objects.seen_by(request.user))
    return _to_sites(found.study_id, found.code)


def _to_sites(study_key: int, search: str) -> HttpResponse:
    return redirect(reverse("admin:sites", args=[study_key], query={"q": search}))


ROUTES: Routes = {
    "password_change": ("password_change/", password),
    "surveys_study_changelist": ("surveys/study/", study_list),
    "surveys_study_add": ("surveys/study/add/", studies.new_study),
    "surveys_study_change": ("surveys/study/<int:study_key>/change/", studies.settings),
    "surveys_study_history": ("surveys/study/<int:study_key>/history/", history),
    "surveys_site_changelist": ("surveys/site/", site_list),
    "surveys_site_change": ("surveys/site/<int:site_key>/change/", site),
}
