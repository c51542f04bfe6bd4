"""Choosing among a round's sites. What was chosen so far stands in the address, so plain links do it."""

from typing import Any

from django.http import HttpRequest

from frontend.panel.layout import paged
from surveys.models import Round
from surveys.models.round_results import RoundSite
from surveys.participation.spellings import Search, search_text

Row = dict[str, Any]

PAGE_SIZE = 10
SHOWN = {"": "All sites", "chosen": "In the plan", "unchosen": "Not in the plan"}


def site_list(request: HttpRequest, finished: Round, *, only: str = "") -> Row:
    """One page of the sites that match the search: the plan first, then the likeliest of the others."""
    search = Search(request.GET.get("q", ""))
    district = request.GET.get("district", "")
    shown = only or request.GET.get("show", "")

    def matches(site: RoundSite) -> bool:
        if (district and site.district != district) or shown == ("unchosen" if site.chosen else "chosen"):
            return False
        return search.finds(search_text(" ".join(filter(None, (site.id, site.name, site.description, site.district)))))

    def rank(site: RoundSite) -> tuple[Any, ...]:
        asked_for = site.id == request.GET.get("q")
        return not asked_for, not site.chosen, site.status == "existing", -site.confidence, site.label

    return {
        "page": paged(request, sorted(filter(matches, finished.results.sites), key=rank), PAGE_SIZE),
        "districts": sorted({site.district for site in finished.results.sites if site.district}),
        "shown": {} if only else SHOWN,
        "carried": [(name, value) for name in ("in", "out", "instead_of") for value in request.GET.getlist(name)],
    }


def link(request: HttpRequest, **changes: list[str]) -> str:
    """This page's address with some of its parameters replaced."""
    query = request.GET.copy()
    for name, values in changes.items():
        query.setlist(name, values)
    return f"{request.path}?{query.urlencode()}"
