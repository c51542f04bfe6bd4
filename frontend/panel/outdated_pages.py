"""Keeping an old page from silently writing its values over a later change of the same row."""

import hashlib
import json

from django.db.models import Model
from django.http import HttpRequest, HttpResponse

from frontend.panel.layout import study_page
from frontend.web.old_pages import own_referrer, sent_fields
from surveys.models import Study

# The hidden field, which panel/parts/row_version.html draws.
VERSION = "row_version"


def row_version(row: Model | None) -> str:
    """A short name for all that a row holds."""
    values = [field.value_from_object(row) for field in row._meta.concrete_fields] if row and row.pk else None
    return hashlib.blake2b(json.dumps(values, sort_keys=True, default=str).encode(), digest_size=8).hexdigest()


def overwrite_warning(request: HttpRequest, study: Study, row: Model | None, name: str) -> HttpResponse | None:
    """The page to show in place of saving, if the row has changed since its form was drawn. It keeps what was typed.

    Call it for a GET too, and before a form alters the row: it notes the version that the page's form will carry.
    """
    version = vars(request)[VERSION] = row_version(row)
    if request.POST.get(VERSION, version) == version:
        return None
    typed = [(field, value) for field, value in sent_fields(request) if field != VERSION]
    context = {"name": name, "typed": typed, "back": own_referrer(request) or study.dashboard_url}
    return study_page(request, study, "outdated", "Nothing was saved", context)
