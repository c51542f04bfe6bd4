"""Figures on the decision tools' pages."""

from collections.abc import Sequence
from typing import Any

from django import template

from ml.decisions.words import estimate, joined, share_of
from surveys.anonymity import SMALLEST_GROUP

register = template.Library()
register.filter("estimate", estimate)
register.filter("joined", joined)


@register.filter
def signed(value: float) -> str:
    return f"{'+' if value > 0 else '−' if value < 0 else ''}{estimate(abs(value))}"


@register.filter
def signed_share(value: float, whole: float) -> str:
    if not value or not whole:
        return "–" if value else "0%"
    share = share_of(value, whole)
    return share if share.startswith("under") else f"{'+' if value > 0 else '−'}{share}"


@register.filter
def share(value: float, whole: float) -> str:
    return share_of(value, whole) if whole else "–"


@register.filter
def minus(value: float, other: float) -> float:
    return value - other


@register.filter
def people(count: float) -> str:
    return f"under {SMALLEST_GROUP}" if 0 < count < SMALLEST_GROUP else f"{count:,.0f}"


@register.filter
def others(changes: Sequence[dict[str, Any]], site_id: str) -> str:
    """What else changes in a plan, beside this site."""
    verbs = {"dropped": "drops", "added": "adds", "resized": "resizes"}
    rest = [site for site in changes if site["id"] != site_id or site["change"] == "resized"]
    named = {verb: [site["name"] for site in rest if site["change"] == change] for change, verb in verbs.items()}
    return "; ".join(f"{verb} {joined(names)}" for verb, names in named.items() if names)


@register.filter
def deciding(sites: Sequence[dict[str, Any]]) -> int:
    """How many sites' own costs decide whether they are built."""
    return sum(site["decides"] for site in sites)
