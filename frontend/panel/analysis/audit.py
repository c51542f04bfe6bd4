"""The audit log, for planners."""

from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.views.decorators.http import require_safe

from frontend.panel.access import study_for
from frontend.panel.analysis.common import offer
from frontend.panel.layout import paged, study_page
from surveys.exports import AUDIT
from surveys.models import AuditEntry


class AuditFilter(forms.Form):
    q = forms.CharField(label="Words or person", required=False, max_length=200, widget=forms.SearchInput)
    kind = forms.ChoiceField(label="Kind", required=False, choices=[("", "All"), *AuditEntry.Kind.choices])


@require_safe
def log(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    form = AuditFilter(request.GET)
    entries = study.audit.all() if form.is_valid() else study.audit.none()
    if words := form.cleaned_data.get("q"):
        entries = entries.filter(Q(text__icontains=words) | Q(who__icontains=words))
    if kind := form.cleaned_data.get("kind"):
        entries = entries.filter(kind=kind)
    return study_page(request, study, "analysis/audit", "Audit log", {"form": form, "page": paged(request, entries)})


@require_safe
def download(request: HttpRequest, study_key: int, ending: str) -> HttpResponseBase:
    study = study_for(request, study_key, to_change=True)
    return offer(request, AUDIT.formats("audit"), f"audit.{ending}", study)
