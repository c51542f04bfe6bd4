"""Handing out a study's files. Each download goes into the audit log."""

from django.http import HttpRequest, HttpResponseBase

from frontend.panel.auditing import route_of
from frontend.web.attachments import attachment, export_attachment
from frontend.web.client import signed_in
from surveys import audit
from surveys.exports.tables import CSV, Export
from surveys.models import Study


def send_csv(request: HttpRequest, study: Study, filename: str, text: str) -> HttpResponseBase:
    # Without the mark at the start, Excel garbles every letter beyond ASCII.
    response = attachment(text.encode("utf-8-sig"), filename, CSV)
    _record(request, study, filename)
    return response


def send_export(request: HttpRequest, study: Study, filename: str, export: Export, source: object) -> HttpResponseBase:
    """Hand out `export` of `source`, which is the study or one of its rounds."""
    response = export_attachment(export, source, filename)
    _record(request, study, filename)
    return response


def _record(request: HttpRequest, study: Study, filename: str) -> None:
    if request.method != "HEAD":
        audit.record_download(study, signed_in(request), filename, route=route_of(request), path=request.path)
