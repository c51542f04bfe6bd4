from django import template
from django.utils.html import format_html

from optim import wording

register = template.Library()
register.filter("amount", wording.amount)
register.filter("counted", wording.counted)


@register.filter
def percent(share: float) -> str:
    return f"{100 * share:.0f}%"


@register.simple_tag
def meter(share: float, tone: str = "") -> str:
    """A small bar that repeats the figure beside it, so screen readers pass over it."""
    filled = f"{min(max(share, 0), 1):.3f}"
    return format_html('<meter class="coa-meter {}" value="{}" aria-hidden="true"></meter>', tone, filled)
