"""What the planners' reports share: one self-contained HTML page, with no script and no request."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from optim.common.about import About
from optim.common.result import Result
from optim.common.wording import amount, counted

UNITS = {"kw": "kW", "kwh": "kWh", "soc": "SoC"}


def _heading(column: str) -> str:
    first, *rest = column.replace("_", " ").split(" ")
    return " ".join([UNITS.get(first, first[:1].upper() + first[1:]), *(UNITS.get(word, word) for word in rest)])


_pages = Environment(loader=PackageLoader("optim", "."), autoescape=True, undefined=StrictUndefined)
_pages.filters |= {"amount": amount, "counted": counted, "heading": _heading}


def render(about: About, plan: Result, **context: Any) -> str:
    """A plan's page, from the template `report.html` of its package, which extends "reports/page.html"."""
    template = _pages.get_template(f"{plan.kind}/report.html")
    return template.render(plan=plan, about=about, **context)
