"""Responses that a browser saves as a file."""

from contextlib import ExitStack
from tempfile import SpooledTemporaryFile

from django.http import FileResponse, HttpResponse, HttpResponseBase
from django.utils.http import content_disposition_header

from surveys.exports.tables import Export

MOST_BYTES_IN_MEMORY = 4_000_000


def attachment(data: bytes, filename: str, content_type: str) -> HttpResponse:
    disposition = content_disposition_header(True, filename)
    return HttpResponse(data, headers={"Content-Type": content_type, "Content-Disposition": disposition})


def export_attachment(export: Export, source: object, filename: str) -> HttpResponseBase:
    """An export as a file. It is whole before any of it is sent, so that a fault cannot cut it short unnoticed."""
    with ExitStack() as until_sent:
        file = until_sent.enter_context(SpooledTemporaryFile(MOST_BYTES_IN_MEMORY))
        for piece in export.pieces(source):  # writelines would hold them all before it looks at the size
            file.write(piece)
        large = file.tell() > MOST_BYTES_IN_MEMORY
        file.seek(0)
        if not large:
            return attachment(file.read(), filename, export.content_type)
        until_sent.pop_all()
        return FileResponse(file, as_attachment=True, filename=filename, content_type=export.content_type)
