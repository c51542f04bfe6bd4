"""What this area's views share."""

from collections.abc import Mapping

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from surveys.exports import Export, attachment
from surveys.models import Round, Study


def finished_round(study: Study, number: int) -> Round:
    return get_object_or_404(study.rounds.defer("memory"), number=number, status=Round.Status.DONE)


def offer(files: Mapping[str, Export], name: str, source: object, prefix: str) -> HttpResponseBase:
    if name not in files:
        raise Http404
    return attachment(files[name], source, f"{prefix}-{name}")


def progress_part(request: HttpRequest, label: str) -> HttpResponse:
    """What htmx polls. With no label the work has ended, and the whole page reloads."""
    response = render(request, "panel/parts/progress.html", {"label": label, "poll": request.path})
    if not label:
        response["HX-Refresh"] = "true"
    return response
