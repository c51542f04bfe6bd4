"""Maps and charts of a run's result."""

from collections.abc import Callable
from typing import Any

from frontend.web.maps import map_data
from optim.common.wording import counted
from optim.reports.charts import Line, Rule, line_chart
from surveys.models import DecisionRun, Round
from surveys.models.round_results import RoundSite

Row = dict[str, Any]
Tool = DecisionRun.Tool

LOOKS = {"unchosen": "Not chosen", "existing": "Existing", "chosen": "In the plan"}
CHANGES = {"added": "Added", "dropped": "Dropped", "selected": "Another size"}
LEVELS: dict[str, str] = {
    Tool.BUDGET: "Budget",
    Tool.DISTRICTS: "Stations in every district",
    Tool.SPACING: "Metres between stations",
    Tool.CAP: "Uses a week for one citizen",
}


def plan_map(finished: Round, href: Callable[[RoundSite], str]) -> Row:
    return _map(finished, {site.id: {"href": href(site)} for site in finished.results.sites}, LOOKS)


def changes_map(finished: Round, changes: list[Row]) -> Row:
    marks = {
        site["id"]: {
            "look": "selected" if site["change"] == "resized" else site["change"],
            "note": counted(site["points"], "point") if site["points"] else "",
        }
        for site in changes
    }
    return _map(finished, marks, LOOKS | {"chosen": "In both plans"} | CHANGES)


def delivery_map(finished: Round, delivery: Row) -> Row:
    stands_in: dict[str, list[str]] = {}
    for site in delivery["reserves"]:
        if site["reserve"]:
            stands_in.setdefault(site["reserve"]["id"], []).append(site["name"])
    marks = {code: {"look": "reserve", "note": f"For {', '.join(names)}"} for code, names in stands_in.items()}
    for year in delivery["order"]["years"]:
        marks |= {site["id"]: {"label": str(year["year"]), "note": f"Year {year['year']}"} for site in year["sites"]}
    chosen = "In the plan, with its year" if delivery["order"]["years"] else LOOKS["chosen"]
    return _map(finished, marks, LOOKS | {"chosen": chosen, "reserve": "Reserve"})


def curve(run: DecisionRun, rows: list[Row]) -> str:
    """Nothing for caps, whose values each count uses in another way."""
    found = [row for row in rows if row["found"]]
    if run.tool == Tool.CAP or len(found) < 2:
        return ""
    levels = [row["level"] for row in found]
    now = next(row["level"] for row in rows if row["is_current"])
    currency = run.round.results.settings.currency
    money = f", in {currency}" if run.tool == Tool.BUDGET and currency else ""
    return line_chart(
        [Line("Best plan found", levels, [row["value"] for row in found], markers=True)],
        title=str(run),
        description="The table below has the same figures.",
        x_label=LEVELS[run.tool] + money,
        y_label=f"Value, in {run.result['unit']}",
        rules=[Rule("Now", x=now)],
        x_ticks={level: str(level) for level in levels} if run.tool == Tool.DISTRICTS else None,
    )


def _map(finished: Round, marks: dict[str, Row], legend: dict[str, str]) -> Row:
    def look(site: RoundSite) -> str:
        return "existing" if site.status == "existing" else "chosen" if site.chosen else "unchosen"

    markers: list[Row] = [
        {"name": site.label, "at": [site.lat, site.lon], "look": look(site)} | marks.get(site.id, {})
        for site in finished.results.sites
    ]
    # Later markers are drawn on top.
    markers.sort(key=lambda marker: list(legend).index(marker["look"]))
    used = {marker["look"] for marker in markers}
    return map_data(finished.study, markers, legend={name: legend[name] for name in reversed(legend) if name in used})
