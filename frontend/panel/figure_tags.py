from collections.abc import Mapping, Sequence
from typing import Any

from django import template
from django.utils.html import format_html

from optim.common import wording

register = template.Library()
register.filter("amount", wording.amount)
register.filter("counted", wording.counted)
register.filter("listed", wording.listed)


@register.filter
def percent(share: float, decimals: int = 0) -> str:
    """Nearly all is not rounded up to all."""
    figure = min(100 * share, 100 - 10**-decimals) if share < 1 - 1e-6 else 100 * share
    return f"{figure:.{decimals}f}%"


@register.filter
def names(rows: Sequence[Mapping[str, Any]], most: int = 8) -> str:
    return wording.listed(
        [f"{row['name']} ({row['letter']})" if "letter" in row else row["name"] for row in rows], most
    )


@register.simple_tag
def meter(share: float, tone: str = "") -> str:
    """A small bar that repeats the figure beside it, so screen readers pass over it."""
    filled = f"{min(max(share, 0), 1):.3f}"
    return format_html('<progress class="coa-meter {}" value="{}" aria-hidden="true"></progress>', tone, filled)
