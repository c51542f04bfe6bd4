"""A run's result as tables to download."""

from collections.abc import Callable
from typing import Any, NamedTuple

from surveys.decisions.requests import SWEPT, in_words
from surveys.models import DecisionRun

Tool = DecisionRun.Tool
Row = dict[str, Any]


class Download(NamedTuple):
    title: str
    columns: tuple[str, ...]
    rows: Callable[[DecisionRun], list[Row]]


def downloads_of(run: DecisionRun) -> dict[str, Download]:
    if run.tool == Tool.DELIVERY:
        return DELIVERY
    return COMPARISON | (EXPLANATION if run.tool == Tool.WHY else {})


def _cases(run: DecisionRun) -> list[Row]:
    """The round's own plan leads, unless it is one of the levels."""
    swept, cases = SWEPT.get(Tool(run.tool)), run.arguments.get("cases", [{}])
    rows = [
        {"case": "; ".join(in_words(run.round, case)) or run.summary, "level": case.get(swept)} | row
        for case, row in zip(cases, run.result["rows"], strict=True)
    ]
    return rows if swept else [{"case": f"round {run.round.number}"} | run.result["current"], *rows]


def _plans(run: DecisionRun) -> list[Row]:
    return [row | {"unit": run.result["unit"], "notes": " ".join(row.get("notes", []))} for row in _cases(run)]


def _within(field: str) -> Callable[[DecisionRun], list[Row]]:
    return lambda run: [
        {"case": row["case"], "level": row.get("level")} | inner for row in _cases(run) for inner in row.get(field, [])
    ]


def _sentences(run: DecisionRun) -> list[Row]:
    return [
        {"section": part["title"], "sentence": text} for part in run.result["sections"] for text in part["sentences"]
    ]


def _costs(run: DecisionRun) -> list[Row]:
    costs = run.result["costs"]
    order = {site: rank for rank, site in enumerate(costs["quotes"], start=1)}
    return [
        site
        | {"quote_order": order.get(site["id"])}
        | {f"{name}_{end}": value for end in ("at_low", "at_high") for name, value in (site[end] or {}).items()}
        for site in costs["sites"]
    ]


def _reserves(run: DecisionRun) -> list[Row]:
    return [
        site | {f"reserve_{name}": value for name, value in (site["reserve"] or {}).items()}
        for site in run.result["reserves"]
    ]


def _order(run: DecisionRun) -> list[Row]:
    order = run.result["order"]
    return [
        site
        | {
            "year": step.get("year", "later"),
            "connections_in_year": step["connections"],
            "value_after_year": step["value"],
        }
        for step in [*order["years"], *filter(None, [order["later"]])]
        for site in step["sites"]
    ]


def _columns(names: str) -> tuple[str, ...]:
    return tuple(names.split())


COMPARISON = {
    "plans.csv": Download(
        "Plans",
        _columns("case level found value value_of_current unit cost run_cost open_sites better_off worse_off notes"),
        _plans,
    ),
    "sites.csv": Download("Sites that change", _columns("case level id name change points cost"), _within("changes")),
    "districts.csv": Download(
        "Districts", _columns("case level name stations_before stations uses_before uses"), _within("districts")
    ),
}
EXPLANATION = {"reasons.csv": Download("Reasons", ("section", "sentence"), _sentences)}
DELIVERY = {
    "costs.csv": Download(
        "Cost ranges",
        _columns(
            "id name chosen quoted cost low high share quote_order decides at_stake "
            "built_at_low difference_at_low built_at_high difference_at_high"
        ),
        _costs,
    ),
    "reserves.csv": Download(
        "Reserves",
        _columns(
            "id name reserve_id reserve_name reserve_points reserve_metres reserve_extra_cost "
            "loss loss_without_reserve breaks_rule"
        ),
        _reserves,
    ),
    "order.csv": Download(
        "Build order", _columns("year id name points enlargement cost connections_in_year value_after_year"), _order
    ),
}
