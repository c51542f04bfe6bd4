"""The analysts' plots, each with a sentence on how to read it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from ml.evaluation.protocol import BASELINES, LEVELS
from optim.common.wording import counted
from optim.reports.charts import GREY, Line, Rule, column_chart, heat_table, line_chart, percent
from surveys.exports.tables import Row
from surveys.models import Evaluation, Round

LEVEL_NAMES = ("None", "Barely", "Fairly", "Well", "Perfect")
MOST_WAVERING = 20
ONLY_FIRST = " All are a place’s first answer, which no model has much to go on for."


class Plot(NamedTuple):
    title: str
    reading: str
    chart: Markup
    table: str  # which holds its data


def _lines(title: str, reading: str, table: str, lines: Sequence[Line], **options: Any) -> Plot:
    return Plot(title, reading, line_chart(lines, title=title, description=reading, **options), table)


def _column(rows: Sequence[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def overall(result: Row) -> tuple[Row, Row]:
    """The surrogate's row of errors, and the best simple rule's."""
    own, *rules = (row for row in result["errors"] if row["answers"] == "all")
    return own, min(rules, key=lambda row: row["error"])


def verdict(result: Row) -> str:
    own, rule = overall(result)
    if rule["lead_margin"] is None or abs(rule["lead"]) <= rule["lead_margin"]:
        standing = "cannot be told apart from"
    else:
        standing = "is clearly smaller than" if rule["lead"] > 0 else "is clearly larger than"
    return (
        f"On {counted(own['held_out'], 'held-out answer')}, its error of {own['error']:.3f} {standing} "
        f"the best simple rule’s, {rule['error']:.3f}."
    ) + (ONLY_FIRST if {row["answers"] for row in result["errors"]} == {"all", "first"} else "")


def _as_shown(rows: Sequence[Row], name: str) -> list[Any]:
    """One of the rounds' values, on the dashboard's scale."""
    return [row[name] and row[name] * row["value_scale"] for row in rows]


def across_rounds(rows: Sequence[Row], evaluations: Sequence[Evaluation]) -> list[Plot]:
    rounds = _column(rows, "round")
    later = rows[1:]
    band = {"low": _as_shown(rows, "value_low"), "high": _as_shown(rows, "value_high")}
    values = [Line("Estimate", rounds, _column(rows, "value_shown"), markers=True, low=band["low"], high=band["high"])]
    if any(row["value_on_known_ratings"] is not None for row in rows):
        values.append(Line("With no guesses", rounds, _as_shown(rows, "value_on_known_ratings"), markers=True))
    reading = "The band is the likely range. As answers replace guesses, it should narrow and the lines should meet."
    plots = [_lines("The plan’s value", reading, "rounds", values, x_label="Round", y_label="Value")]
    if later:
        title = "Sites that came and went"
        reading = "Each plan against the one before. Columns that shrink to nothing mean a stable plan."
        changes = {"Added": _column(later, "sites_added"), "Dropped": _column(later, "sites_dropped")}
        labels = [str(number) for number in rounds[1:]]
        chart = column_chart(labels, changes, title=title, description=reading, x_label="Round", y_label="Sites")
        plots.append(Plot(title, reading, chart, "rounds"))
    if evaluations:
        numbers = [job.round.number for job in evaluations]
        own, rule = zip(*(overall(job.result) for job in evaluations), strict=True)
        lines = [
            Line("The round’s surrogate", numbers, _column(own, "error"), markers=True),
            Line("The best simple rule", numbers, _column(rule, "error"), markers=True, dashed=True),
        ]
        reading = "Lower is better. Later rounds ask other questions, so compare the lines and not the rounds."
        plots.append(_lines("Held-out error", reading, "", lines, x_label="Round", y_label="Error"))
    return plots


def wavering(rounds: Sequence[Round]) -> list[Plot]:
    """The sites that stood in only some of these rounds' plans."""
    times = Counter(site for done in rounds for site in done.results.plan.sites)
    ids = [name for name, count in times.items() if count < len(rounds)]
    by_id = [done.results.sites_among(set(ids)) for done in rounds]
    latest = {name: site for sites in by_id for name, site in sites.items()}
    shown = sorted(ids, key=lambda name: abs(latest[name].confidence - 0.5))[:MOST_WAVERING]
    if not shown:
        return []
    shown.sort(key=lambda name: -latest[name].confidence)
    title = "Confidence in the sites that came or went"
    reading = "A row that darkens to the right is a site winning its place. One that flickers is in doubt."
    if len(ids) > len(shown):
        reading += f" These are the {len(shown)} most doubtful of {len(ids):,}."
    chart = heat_table(
        [latest[name].label for name in shown],
        [str(done.number) for done in rounds],
        [[sites[name].confidence if name in sites else None for sites in by_id] for name in shown],
        title=title,
        column_label="Round",
        value_format=lambda share: f"{share:.0%}",
    )
    return [Plot(title, reading, chart, "")]


def of_evaluation(result: Row, usage: bool) -> list[Plot]:
    measure = "uses" if usage else "rating"
    reading = f"Answers are grouped by the {measure} expected. Points below the dashed line promise too much."
    plots = [_calibration(result, "value", f"Calibration of the {measure}", reading, f"Expected {measure}", "Given")]
    if any(row["of"] == "chance" for row in result["calibration"]):
        reading = "Of the ratings given a 70% chance to reach a level, 70% should. A flat line is too sure of itself."
        plots.append(_calibration(result, "chance", "Calibration of the chances", reading, "Stated chance", "Happened"))
    if result["confusion"]:
        title = "Confusion by rating level"
        reading = "Counts of held-out answers. The diagonal is right; cells to its right were guessed too high."
        counts = {(row["given"], row["predicted"]): row["count"] for row in result["confusion"]}
        cells = [[counts[given, predicted] for predicted in LEVELS] for given in LEVELS]
        chart = heat_table(LEVEL_NAMES, LEVEL_NAMES, cells, title=title, row_label="Given", column_label="Guessed")
        plots.append(Plot(title, reading, chart, "confusion"))
    points = result["learning"]
    rule = overall(result)[1]
    curve = Line("Error", _column(points, "learned_from"), _column(points, "error"), markers=True)
    reading = "If the line still falls at its right end, more answers will improve the guesses."
    rules = [Rule("Best simple rule", y=rule["error"])]
    labels = {"x_label": "Answers learned from", "y_label": "Held-out error", "from_zero": False}
    return [*plots, _lines("Learning curve", reading, "learning", [curve], rules=rules, **labels)]


def _calibration(result: Row, kind: str, title: str, reading: str, x_label: str, y_label: str) -> Plot:
    rows = [row for row in result["calibration"] if row["of"] == kind]
    predicted = _column(rows, "predicted")
    observed = _column(rows, "observed")
    top = max(1, *predicted, *observed)
    low, high = ([min(top, max(0, row["observed"] + side * (row["margin"] or 0))) for row in rows] for side in (-1, 1))
    lines = [
        Line("Observed, with its 95% range", predicted, observed, low=low, high=high, markers=True),
        Line("Perfect", [0, top], [0, top], dashed=True, colour=GREY),
    ]
    wording = percent if kind == "chance" else None
    options = {"x_label": x_label, "y_label": y_label, "x_format": wording, "y_format": wording}
    return _lines(title, reading, "calibration", lines, **options)


def search(finished: Round, bound: float | None) -> list[Plot]:
    if not (trace := finished.results.plan.trace):
        return []
    seconds = [point.seconds for point in trace]
    lines = [Line("Best plan", seconds, [point.objective for point in trace], steps=True, markers=len(trace) < 30)]
    reading = "The best plan’s value by the surrogate, as the search went on. A long flat end means it had time enough."
    if any(point.bound is not None for point in trace):
        lines.append(Line("Bound", seconds, [point.bound for point in trace], steps=True, dashed=True))
    rules = [Rule("Bound", y=bound)] if bound is not None and len(lines) == 1 else []
    if bound is not None:
        reading += " No plan lies above the bound."
    options = {"x_label": "Seconds", "y_label": "Value", "from_zero": False, "rules": rules}
    return [_lines("The optimiser’s search", reading, "trace", lines, **options)]


def error_rows(result: Row, others: Sequence[Evaluation]) -> list[Row]:
    """For each kind of answer: every surrogate evaluated so far, then the simple rules."""
    rows = [row for job in others for row in job.result["errors"] if row["model"] not in BASELINES]
    rows += [row | {"rule": BASELINES[row["model"]]} for row in result["errors"] if row["model"] in BASELINES]
    kinds = list(dict.fromkeys(_column(rows, "answers")))
    return sorted(rows, key=lambda row: kinds.index(row["answers"]))
