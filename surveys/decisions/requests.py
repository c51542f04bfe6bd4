"""What each tool is asked, as small JSON.

A case is one set of changes to a round's terms. Its keys are a study's fields, and `force_in` and
`force_out` with site ids. A rule that is 0 or None is switched off.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from optim.common.wording import amount, counted, listed, money
from surveys.models import DecisionRun, Round

Case = dict[str, Any]
Tool = DecisionRun.Tool

SWEPT = {
    Tool.BUDGET: "budget",
    Tool.DISTRICTS: "min_per_district",
    Tool.SPACING: "min_spacing",
    Tool.CAP: "max_weekly_uses",
}
CASE_SETTINGS = ("budget", "contingency", "run_budget", "min_per_district", "min_spacing", "max_weekly_uses")
CASE_KEYS = ("force_in", "force_out", *CASE_SETTINGS)
DELIVERY_PARTS = ("costs", "reserves", "order")


@dataclass(frozen=True)
class Request:
    tool: str
    summary: str
    arguments: dict[str, Any]
    parts: int  # that can run side by side


def what_if(finished: Round, case: Case) -> Request:
    changed = changes_in(finished, case)
    summary = "; ".join(in_words(finished, changed)) or "nothing changes"
    return _comparison(Tool.WHAT_IF, summary[0].upper() + summary[1:], [changed])


def why(finished: Round, site_id: str, other_id: str | None = None) -> Request:
    """Why a site is or is not in the plan, and optionally why not `other_id` in its place."""
    sites = finished.results.sites_by_id
    name, chosen = sites[site_id].label, sites[site_id].chosen
    if other_id:
        summary = f"Why {name}, and not {sites[other_id].label}?"
        case = {"force_out": [site_id], "force_in": [other_id]}
    else:
        summary = f"Why {name}?" if chosen else f"Why not {name}?"
        case = {"force_out" if chosen else "force_in": [site_id]}
    return _comparison(Tool.WHY, summary, [case])


def sweep(finished: Round, tool: str, levels: Sequence[float]) -> Request:
    """One setting at several levels, among which the round's own always is."""
    name = SWEPT[Tool(tool)]
    settings = finished.results.settings
    tried = {*levels, getattr(settings, name) or 0} | (set() if tool == Tool.BUDGET else {0})
    # No cap is the loosest of all, so it stands beside the highest.
    ordered = sorted(tried, key=lambda level: -(level or float("inf"))) if tool == Tool.CAP else sorted(tried)
    shown = [level for level in sorted(tried) if level or tool == Tool.BUDGET] or [0]
    ends = [money(level, None) if tool == Tool.BUDGET else amount(level) for level in (shown[0], shown[-1])]
    span = " to ".join(dict.fromkeys(ends))
    units: dict[str, str] = {Tool.DISTRICTS: "in every district", Tool.SPACING: "m", Tool.CAP: "uses a week"}
    summary = f"{span} {units.get(tool, settings.currency)}".strip()
    return _comparison(tool, summary, [{name: level} for level in ordered])


def delivery(finished: Round, yearly_budgets: Sequence[float]) -> Request:
    order = f"a build order for {counted(len(yearly_budgets), 'year')}" if yearly_budgets else "no yearly budgets"
    arguments = {"yearly_budgets": list(yearly_budgets)}
    return Request(Tool.DELIVERY, f"Cost ranges and reserves, with {order}", arguments, len(DELIVERY_PARTS))


def exclusion(summary: str) -> Request:
    return Request(Tool.EXCLUSION, summary, {}, parts=2)  # with the change, and without


def in_words(finished: Round, case: Case) -> list[str]:
    """Put each of a case's changes into a phrase."""
    currency = finished.results.settings.currency

    def phrase(name: str, value: Any) -> str:
        match name:
            case "force_in" | "force_out":
                sites = finished.results.sites_by_id
                names = listed([sites[site].label for site in value])
                return f"with {names}" if name == "force_in" else f"without {names}"
            case "budget":
                return f"a budget of {money(value, currency)}"
            case "contingency":
                return f"a contingency of {amount(value)}%"
            case "run_budget":
                return "no running budget" if value is None else f"a running budget of {money(value, currency)}"
            case "min_per_district":
                return f"at least {counted(value, 'station')} in every district" if value else "no minimum per district"
            case "min_spacing":
                return f"at least {amount(value)} m between stations" if value else "no minimum spacing"
        return f"at most {amount(value)} uses a week for one citizen" if value else "no cap on one citizen"

    return [phrase(name, case[name]) for name in CASE_KEYS if name in case]


def changes_in(finished: Round, case: Case) -> Case:
    """The case without what it shares with the round."""

    def differs(name: str, value: Any) -> bool:
        before = getattr(finished.results.settings, name, None)  # no site was forced
        return value != before if name == "run_budget" else (value or 0) != (before or 0)

    return {name: value for name, value in case.items() if differs(name, value)}


def _comparison(tool: str, summary: str, cases: list[Case]) -> Request:
    # One more part searches the unchanged problem, to tell the effect of a change from the luck of a search.
    return Request(tool, summary, {"cases": cases}, len(cases) + 1)
