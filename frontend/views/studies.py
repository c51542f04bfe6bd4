"""The pages that need no account."""

import segno
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from surveys.maps import map_data, marker
from surveys.models import Site, Study


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    studies = Study.objects.filter(pk__in=Site.objects.offered().values("study")).defer("streets")
    return render(request, "frontend/home.html", {"studies": studies})


@require_safe
def study_page(request: HttpRequest, slug: str) -> HttpResponse:
    study = get_object_or_404(Study, slug=slug)
    context = {
        "study": study,
        "map": map_data(study, map(marker, study.sites.offered())),
        "joined": request.user.is_authenticated and study.citizens.filter(user=request.user).exists(),
    }
    return render(request, "frontend/study.html", context)


@require_safe
@cache_control(max_age=3600)
def streets(request: HttpRequest, slug: str) -> HttpResponse:
    study = get_object_or_404(Study, slug=slug)
    if not study.streets:
        raise Http404
    return JsonResponse(study.streets, content_type="application/geo+json")


@require_safe
def qr_code(request: HttpRequest, slug: str) -> HttpResponse:
    response = HttpResponse(content_type="image/svg+xml")
    link = request.build_absolute_uri(get_object_or_404(Study, slug=slug).get_absolute_url())
    segno.make_qr(link, error="m").save(response, kind="svg", scale=8, light="#fff")
    return response
