from django import template

from optim import wording

register = template.Library()
register.filter("amount", wording.amount)
register.filter("counted", wording.counted)


@register.filter
def percent(share: float) -> str:
    return f"{100 * share:.0f}%"
