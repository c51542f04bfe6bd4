"""What the planners' reports share: one self-contained HTML page, with no script and no request."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from optim.common.result import Result
from optim.common.wording import amount, counted
from optim.kinds import about

UNITS = {"kw": "kW", "kwh": "kWh", "soc": "SoC"}


def _heading(column: str) -> str:
    first, *rest = column.replace("_", " ").split(" ")
    return " ".join([UNITS.get(first, first[:1].upper() + first[1:]), *(UNITS.get(word, word) for word in rest)])


_pages = Environment(loader=PackageLoader("optim", "."), autoescape=True, undefined=StrictUndefined)
_pages.filters |= {"amount": amount, "counted": counted, "heading": _heading}


def render(plan: Result, **context: Any) -> str:
    """The template `report.html` of the plan's package, which extends "reports/page.html"."""
    template = _pages.get_template(f"{plan.kind}/report.html")
    return template.render(plan=plan, about=about(plan.kind), **context)
