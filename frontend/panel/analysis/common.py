"""What this area's views share."""

from collections.abc import Mapping

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from frontend.panel.downloads import send_export
from surveys.exports import Export
from surveys.models import Round, Study


def finished_round(study: Study, number: int) -> Round:
    return get_object_or_404(study.rounds.defer("memory"), number=number, status=Round.Status.DONE)


def offer(request: HttpRequest, files: Mapping[str, Export], name: str, source: Study | Round) -> HttpResponseBase:
    """Hand out the one of these files of a study, or of a round, that the address names."""
    if name not in files:
        raise Http404
    if isinstance(source, Study):
        return send_export(request, source, f"{source.slug}-{name}", files[name], source)
    return send_export(request, source.study, f"{source.study.slug}-round-{source.number}-{name}", files[name], source)


def progress_part(request: HttpRequest, label: str) -> HttpResponse:
    """What htmx polls. With no label the work has ended, and the whole page reloads."""
    response = render(request, "panel/parts/progress.html", {"label": label, "poll": request.path})
    if not label:
        response["HX-Refresh"] = "true"
    return response
