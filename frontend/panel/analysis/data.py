"""Downloads, their dictionary, and tokens for the API."""

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from frontend.panel.access import plans, study_for
from frontend.panel.analysis.common import finished_round, offer
from frontend.panel.auditing import audited
from frontend.panel.layout import paged, study_page
from frontend.web.client import signed_in
from optim.errors import InputError
from surveys.exports import MEASURES, ROUND_FILES, STUDY_FILES, TABLES
from surveys.models import ApiToken, Study
from surveys.people.api_tokens import issue_token


class TokenForm(forms.Form):
    name = forms.CharField(label="What it is for", max_length=60, help_text="The audit log calls it this.")


@require_safe
def round_file(request: HttpRequest, study_key: int, number: int, name: str) -> HttpResponseBase:
    study = study_for(request, study_key)
    return offer(request, ROUND_FILES, name, finished_round(study, number))


@require_safe
def study_file(request: HttpRequest, study_key: int, name: str) -> HttpResponseBase:
    study = study_for(request, study_key)
    return offer(request, STUDY_FILES, name, study)


@require_safe
def dictionary(request: HttpRequest, study_key: int) -> HttpResponse:
    context = {"tables": TABLES, "measures": MEASURES}
    return study_page(request, study_for(request, study_key), "analysis/dictionary", "Data dictionary", context)


def _tokens_for(request: HttpRequest, study: Study) -> QuerySet[ApiToken]:
    """Planners see and may revoke everyone's."""
    every = study.tokens.select_related("user")
    return every if plans(request, study.pk) else every.filter(user=signed_in(request))


@require_http_methods(["GET", "HEAD", "POST"])
def tokens(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key)
    form = TokenForm(request.POST if request.method == "POST" else None)
    secret = None
    if form.is_valid():
        name = form.cleaned_data["name"]
        try:
            with audited(request) as change:
                # Shown in this answer and not after a redirect, so that it is never stored.
                secret = issue_token(study, signed_in(request), name)
                change.confirm(study, f"Made the API token “{name}”.")
        except InputError as error:
            form.add_error(None, str(error))
        else:
            form = TokenForm()
    context = {
        "form": form,
        "secret": secret,
        "page": paged(request, _tokens_for(request, study)),
        "address": request.build_absolute_uri(reverse("api:rounds", args=[study.slug])),
    }
    return study_page(request, study, "analysis/tokens", "API tokens", context)


@require_POST
def revoke(request: HttpRequest, study_key: int, token_key: int) -> HttpResponse:
    token = get_object_or_404(_tokens_for(request, study_for(request, study_key)), pk=token_key)
    with audited(request) as change:
        token.delete()
        change.confirm(study_key, f"Revoked the API token “{token.name}” of {token.user}.")
    return redirect("admin:tokens", study_key)
