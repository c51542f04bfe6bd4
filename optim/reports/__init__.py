"""What the planners' reports share: one self-contained HTML page, with no script and no request."""

from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from optim.common.about import About
from optim.common.result import Result
from optim.common.wording import amount, counted, money

UNITS = {"kw": "kW", "kwh": "kWh", "soc": "SoC"}


class Money(float):
    """A figure in a table that is written as money."""


def with_unit(title: str, currency: str | None) -> str:
    return f"{title} ({currency})" if currency else title


def with_money(rows: Sequence[Sequence[Any]], currency: str | None, *columns: str) -> list[list[Any]]:
    """A table in which these columns are written as money, with its unit in their headings."""
    header, *body = rows
    marked = [[with_unit(title, currency) if title in columns else title for title in header]]
    for row in body:
        cells = zip(header, row, strict=True)
        marked.append([Money(cell) if title in columns and cell is not None else cell for title, cell in cells])
    return marked


def _figure(cell: float) -> str:
    return money(cell, None) if isinstance(cell, Money) else amount(cell)


def _heading(column: str) -> str:
    first, *rest = column.replace("_", " ").split(" ")
    return " ".join([UNITS.get(first, first[:1].upper() + first[1:]), *(UNITS.get(word, word) for word in rest)])


_pages = Environment(loader=PackageLoader("optim", "."), autoescape=True, undefined=StrictUndefined)
_pages.filters |= {"amount": amount, "counted": counted, "heading": _heading, "money": money, "figure": _figure}


def render(about: About, plan: Result, *, currency: str | None = None, **context: Any) -> str:
    """A plan's page, from the template `report.html` of its package, which extends "reports/page.html"."""
    template = _pages.get_template(f"{plan.kind}/report.html")
    return template.render(plan=plan, about=about, currency=currency, **context)
