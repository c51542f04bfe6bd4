"""Parts of a page that many visitors share, which each process renders once.

Django's `cache` tag takes about as long to find such a small part as to render it.
"""

from typing import Any

from django import template
from django.template.base import FilterExpression, NodeList, Parser, Token
from django.utils.translation import get_language

register = template.Library()

MOST_VARIANTS = 500


class Once(template.Node):
    def __init__(self, nodelist: NodeList, values: list[FilterExpression]) -> None:
        self.nodelist, self.values = nodelist, values
        self.variants: dict[tuple[Any, ...], str] = {}

    def render(self, context: template.Context) -> str:
        key = (get_language(), *[value.resolve(context) for value in self.values])
        text = self.variants.get(key)
        if text is None:
            if len(self.variants) >= MOST_VARIANTS:
                self.variants.clear()
            text = self.variants[key] = self.nodelist.render(context)
        return text


@register.tag
def once(parser: Parser, token: Token) -> Once:
    """`{% once a b %}…{% endonce %}` may depend only on the language, `a` and `b`. So no block, no CSRF token."""
    nodelist = parser.parse(("endonce",))
    parser.delete_first_token()
    return Once(nodelist, [parser.compile_filter(value) for value in token.split_contents()[1:]])
