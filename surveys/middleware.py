from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from optim.io.files import MEGABYTE
from optim.io.tables import LARGEST_TABLE

View = Callable[[HttpRequest], HttpResponse]


def limit_request_size(get_response: View) -> View:
    """Django limits forms but not uploads, which it would write to disk in full."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH", "")
        if str(length).isdigit() and int(length) > LARGEST_TABLE + MEGABYTE:
            message = f"The upload is larger than the limit of {LARGEST_TABLE // MEGABYTE} MB. Use a smaller file."
            return HttpResponse(message, status=413, content_type="text/plain")
        return get_response(request)

    return middleware
