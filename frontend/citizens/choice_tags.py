"""The list of sites in a question. Everyone sees the same rows, so each is rendered once."""

from collections.abc import Collection, Iterable
from functools import lru_cache

from django import template
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.translation import get_language

from surveys.participation.site_catalogue import Spot

register = template.Library()


@register.simple_tag
def site_choices(sites: Iterable[Spot], kind: str, ticked: Collection[int]) -> SafeString:
    language, chosen = get_language(), set(ticked)
    return SafeString("".join([_row(site, kind, site.key in chosen, language) for site in sites]))


@lru_cache(maxsize=20_000)
def _row(site: Spot, kind: str, ticked: bool, language: str) -> str:
    return render_to_string("citizens/parts/choice.html", {"site": site, "kind": kind, "ticked": ticked})
