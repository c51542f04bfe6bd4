"""The list of sites in a question. Everyone sees the same rows, so each is rendered once."""

from collections.abc import Collection, Iterable
from functools import lru_cache

from django import template
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.translation import get_language

from surveys.participation.site_catalogue import PublicSite

register = template.Library()


@register.simple_tag
def site_choices(sites: Iterable[PublicSite], kind: str, ticked: Collection[int]) -> SafeString:
    language = get_language()
    chosen = set(ticked)
    return SafeString("".join([_row(site, kind, site.key in chosen, language) for site in sites]))


@lru_cache(maxsize=20_000)
def _row(site: PublicSite, kind: str, ticked: bool, language: str) -> str:
    return render_to_string("citizens/parts/choice.html", {"site": site, "kind": kind, "ticked": ticked})
