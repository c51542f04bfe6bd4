"""Finding the study that an address names, and the visitor's own part in it."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from frontend.accounts.access import citizen_for, join, own_citizens
from surveys.fastsql import queries
from surveys.models import Citizen, Study


def find_study(request: HttpRequest, slug: str, **filters: Any) -> Study:
    """The study with this slug, if its fields have the values in `filters`. A draft exists only for its team."""
    study = queries.study_named(slug)
    if study is None or any(getattr(study, name) != value for name, value in filters.items()):
        raise Http404
    if study.state == Study.State.DRAFT and not study.members.filter(user=request.user.pk or 0).exists():
        raise Http404
    return study


def needs_account(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Guard a page about one's own rows. Signing in leads on to the next question, as a POST cannot be resumed."""

    @wraps(view)
    def guarded(request: HttpRequest, slug: str, **keys: int) -> HttpResponse:
        if own_citizens(request) is None:
            if request.method == "POST":
                messages.error(request, _("You are no longer signed in, so what you just sent was not saved."))
            return redirect_to_login(reverse("next_question", args=[slug]))
        return view(request, slug, **keys)

    return guarded


def own_citizen(request: HttpRequest, study: Study) -> Citizen:
    citizen = citizen_for(request, study)
    if citizen is None:
        raise Http404
    return citizen


def take_part(request: HttpRequest, study: Study, district: int | None = None) -> Citizen:
    """Join if need be, and note the language that emails should be in."""
    citizen = join(request, study)
    citizen.language = get_language() or ""
    citizen.district_id = district or citizen.district_id
    citizen.save(update_fields=["language", "district"])
    return citizen
