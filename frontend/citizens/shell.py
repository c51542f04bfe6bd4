"""What the citizens' pages share: finding the study, its frame, and its map."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from frontend.accounts.access import citizen_for, join, own_citizens
from frontend.web.maps import map_data
from surveys.fastsql.prepared import prepared
from surveys.models import Citizen, Study
from surveys.participation.rating_answers import takes_answers
from surveys.participation.site_catalogue import SiteCatalogue

LEGEND = {"proposed": _("Proposed"), "existing": _("Existing")}


@prepared
def _named(slug: str) -> QuerySet[Study]:
    return Study.objects.defer("streets").filter(slug=slug)


def find_study(request: HttpRequest, slug: str, **filters: Any) -> Study:
    """A draft exists only for its team."""
    study = next(iter(_named(slug)), None)
    if study is None or any(getattr(study, name) != value for name, value in filters.items()):
        raise Http404
    if study.state == Study.State.DRAFT and not study.members.filter(user=request.user.pk or 0).exists():
        raise Http404
    return study


def needs_account(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """For pages about one's own rows. Signing in leads on to the next question, since a POST cannot be resumed."""

    @wraps(view)
    def guarded(request: HttpRequest, slug: str, **keys: int) -> HttpResponse:
        if own_citizens(request) is None:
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
    citizen.language, citizen.district_id = get_language() or "", district or citizen.district_id
    citizen.save(update_fields=["language", "district"])
    return citizen


def show(request: HttpRequest, study: Study, template: str, context: dict[str, Any], status: int = 200) -> HttpResponse:
    frame = {
        "study": study,
        "citizen": citizen_for(request, study),
        "is_open": takes_answers(study),
        # The template calls this only where it shows the tabs.
        "has_plan": lambda: study.rounds.filter(status="done", published__isnull=False).exists(),
        "tabbed": True,
    }
    return render(request, f"citizens/{template}.html", frame | context, status=status)


def no_more_answers(request: HttpRequest, study: Study) -> HttpResponse:
    return show(request, study, "closed", {}, status=403 if request.method == "POST" else 200)


def catalogue_map(
    study: Study, catalogue: SiteCatalogue, source: dict[str, Any] | None = None, **options: Any
) -> dict[str, Any]:
    """A map whose sites come from a file that the browser keeps until they change."""
    url = f"{reverse('sites_file', args=[study.slug])}?v={catalogue.version}"
    options = {"legend": LEGEND, "named": True, **options}
    return map_data(study, options.pop("markers", ()), source={"url": url, **(source or {})}, **options)
