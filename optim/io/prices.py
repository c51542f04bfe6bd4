"""Prices and limits over time, as exchanges and utilities publish them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

from optim.common.time_grid import TimeGrid
from optim.io.input_tables import InputTables, Layout, Setting, Settings
from optim.io.numbers import is_blank
from optim.io.quantities import PER_KILOWATT_HOUR, Units, filled, read_quantities
from optim.io.series import per_step
from optim.io.tables import Table
from optim.io.times import read_clock_minutes, read_moments

MOST_ROWS = 110_000  # three years of quarter hours
MOST_PRICE = 1e9
MINUTE = timedelta(minutes=1)  # 08:59 may stand for the end of an hour

_STARTS = ("start", "from", "valid from", "start time", "start date", "timestamp", "datetime", "date time", "mtu")
_GERMAN_STARTS = ("datum von", "von", "anfang", "beginn", "zeit", "uhrzeit", "zeit von")
TIME_COLUMNS = {
    "time": (*_STARTS, "delivery start", "period from", "period", *_GERMAN_STARTS, "hour", "date", "datum"),
    "end": ("to", "until", "valid to", "end time", "end date", "delivery end", "period to", "datum bis", "bis", "ende"),
    "date": ("day", "delivery date", "datum", "tag"),
}
_PRICE_NAMES = ("price", "day-ahead price", "spot price", "market price", "unit rate", "rate", "preis", "strompreis")
_UNITS = [f"{money}{per}{unit}" for money in ("", "eur", "ct") for per in ("", "per") for unit in ("kwh", "mwh")]
_WITH_UNITS = [f"{name}{word}{unit}" for name in ("price", "preis", "") for word in ("", "in") for unit in _UNITS]
PRICES = Layout(
    ("prices", "price", "tariff", "preise", "tarif"),
    TIME_COLUMNS | {"price": (*_PRICE_NAMES, *(name for name in _WITH_UNITS if name not in ("kwh", "mwh")))},
    [("time", "price")],
    MOST_ROWS,
)
DAILY = Setting(
    "daily", "Daily tariff", "yes: prices and limits whose times have no date repeat every day.", "no", ("no", "yes")
)

_SPAN_ENDS = ("arrival", "departure", "start", "end", "plan_from", "plan_until")
_SPAN = re.compile(r"(.+?) (?:-|–|to|bis) (.+)|(\d\d?:\d\d)[-–](\d\d?:\d\d)")
_BARE_UNIT = re.compile(r"(?<![a-z])(ct|cents?|p)?[\s_/]*(?:per)?[\s_]*([km]wh)|([km]wh)")


def is_daily(settings: Settings) -> bool:
    """Read the setting `DAILY`."""
    return settings.choices("daily", {"no": ("false", "nein", "0"), "yes": ("true", "ja", "1")}) == ["yes"]


def note_unused_dating(inputs: InputTables, settings: Settings, zone: tzinfo) -> None:
    """Say so if the settings `date` and `daily` found no time that lacks a date. Call it once all tables are read."""
    series = [table for table in inputs.tables_read if "time" in table.cells]
    if "daily" in settings.cells and is_daily(settings) and all(any(starts_of(table, zone, None)) for table in series):
        inputs.note_unused(settings, "no prices or limits are given without a date", "daily")
    if not settings.text("date"):
        return
    others = [settings, *(table for table in inputs.tables_read if "time" not in table.cells)]
    spans_dated = all(_is_dated(table, name, zone) for table in others for name in _SPAN_ENDS if name in table.cells)
    if spans_dated and all(all(starts_of(table, zone, None)) for table in series):
        inputs.note_unused(settings, "every time has a date of its own", "date")


def _is_dated(table: Table, name: str, zone: tzinfo) -> bool:
    moments = read_moments(replace(table, faults=[], notes=[]), name, zone)
    return all(moment or is_blank(cell) for moment, cell in zip(moments, table.column(name), strict=True))


def read_prices(table: Table, time_grid: TimeGrid, steps: int, day: date | None, *, daily: bool = False) -> list[float]:
    """The price of a kWh in each step, from a table of the layout `PRICES`. Raises its faults."""
    header = table.headers["price"]
    if not re.search(r"[(\[]", header) and (unit := _BARE_UNIT.search(header[:200].lower())):
        table.headers["price"] = f"{header} ({unit[1] or ''}/{unit[2] or unit[3]})"
    return read_series(table, "price", PER_KILOWATT_HOUR, time_grid, steps, day, MOST_PRICE, daily=daily)


def read_series(
    table: Table,
    name: str,
    units: Units,
    time_grid: TimeGrid,
    steps: int,
    day: date | None,
    most: float,
    *,
    daily: bool = False,
    limit: bool = False,
) -> list[float]:
    """A figure for each step, from a table with `TIME_COLUMNS`. A `limit` is its lowest in a step, and not negative."""
    table = _with_spans_split(table)
    zone, first, last = _zone(table, time_grid.zone), time_grid.moment(0), time_grid.moment(steps)
    # Exchanges leave a row empty for an hour that the clocks skip, and for days to come.
    blank = [is_blank(cell) or cell.lower() == "n/e" for cell in table.column(name)]
    if any(blank) and not all(blank) and not daily:
        times = enumerate(starts_of(table, zone, day))
        kept = [at for at, start in times if not blank[at] or (start and first - timedelta(hours=1) < start < last)]
        if len(kept) < len(table):
            table.notes.append(f"Rows with no {name}, outside the plan's time: {len(table) - len(kept):,}.")
        table = _rows(table, kept)
    values = filled(table, name, read_quantities(table, name, units, most=most, least=0 if limit else -most))
    if daily and not any(starts_of(table, zone, None)):
        rows = _every_day(table, zone, first, last)
    else:
        rows = _dated(table, zone, day, first, last)
    view, starts = _rows(table, [at for _, at in rows]), [start for start, _ in rows]
    return per_step(view, "time", starts, [values[at] for _, at in rows], time_grid, steps, lowest=limit)


def starts_of(table: Table, zone: tzinfo, day: date | None) -> list[datetime | None]:
    """The times from which a series' rows hold, as far as they can be read. It notes no fault."""
    table = replace(_with_spans_split(table), faults=[])
    return read_moments(table, "time", _zone(table, zone), day=day, in_order=True)


def _dated(table: Table, zone: tzinfo, day: date | None, first: datetime, last: datetime) -> list[tuple[datetime, int]]:
    """Starts and their rows. Faults in a year's file matter only near the plan."""
    # Some suppliers list the newest first.
    probe = [start for start in starts_of(table, zone, day) if start]
    order = range(len(table))[:: -1 if probe and probe[0] > probe[-1] else 1]
    view = _rows(table, order)
    starts = read_moments(view, "time", zone, day=day, in_order=True)
    for at, cell in enumerate(view.column("time")):
        if is_blank(cell):
            view.fault(at, "time", "is empty. Give the time from which the row holds.")
    table.refuse_faults()
    rows = sorted((start, at) for start, at in zip(starts, order, strict=True) if start)
    before = sum(start <= first - timedelta(hours=12) for start, _ in rows)
    rows = rows[max(0, before - 2) : sum(start < last + timedelta(hours=12) for start, _ in rows) + 2]
    ends = dict(zip(order, read_moments(replace(view, faults=[]), "end", zone, day=day, in_order=True), strict=True))
    for (start, at), (following, _) in zip(rows, [*rows[1:], (last, 0)], strict=True):
        # Around a change of the clocks, an end's hour may be read either way.
        near_change = len({(start + timedelta(hours=hours)).astimezone(zone).utcoffset() for hours in (-2, 2)}) > 1
        if (end := ends[at]) and start < end < last and following > max(first, end + MINUTE) and not near_change:
            table.fault(at, "end", f"no row follows for {end.astimezone(first.tzinfo):%Y-%m-%d %H:%M}. Add it.")
    start, at = rows[-1]
    if (end := ends[at]) and start < last <= end + MINUTE:
        rows.append((max(end, last), at))
    return rows


def _every_day(table: Table, zone: tzinfo, first: datetime, last: datetime) -> list[tuple[datetime, int]]:
    minutes, seen = read_clock_minutes(table, "time"), set()
    for at, minute in enumerate(minutes):
        if is_blank(table.column("time")[at]) or (minute is not None and (minute >= 1440 or minute in seen)):
            table.fault(at, "time", "should be a time of day before 24:00 that no other row has.")
        seen.add(minute)
    table.refuse_faults()
    rows: dict[datetime, int] = {}
    for offset in range(-2, (last - first).days + 3):
        midnight = datetime.combine(first.date() + timedelta(days=offset), time(), zone)
        for minute, at in sorted((minute or 0, at) for at, minute in enumerate(minutes)):
            local = midnight + timedelta(minutes=minute)
            moments = {local.replace(fold=fold).astimezone(UTC) for fold in (0, 1)}
            real = {moment for moment in moments if moment.astimezone(zone).time() == local.time()}
            # A time that the clocks skip begins as they jump, and gives way to a later row.
            rows |= dict.fromkeys(real or {local.replace(minute=0).astimezone(UTC)}, at)
    return sorted(rows.items())


def _zone(table: Table, zone: tzinfo) -> tzinfo:
    """A header such as "MTU (CET/CEST)" names its own."""
    header = table.headers["time"][:200].upper()
    if re.search(r"\b(CET|MEZ)\b", header):
        return ZoneInfo("Europe/Brussels")
    return UTC if re.search(r"\bUTC\b(?![+-])", header) else zone


def _with_spans_split(table: Table) -> Table:
    """A cell like 08:00 - 09:00 holds a start and an end."""
    cells = table.column("time")
    spans = [_SPAN.fullmatch(re.sub(r"[()]", "", cell)) if len(cell) < 100 else None for cell in cells]
    if not any(spans):
        return table
    starts = [span[1] or span[3] if span else cell for span, cell in zip(spans, cells, strict=True)]
    split = {"time": starts, "end": [span[2] or span[4] if span else "" for span in spans]}
    if table.headers.get("date") == table.headers["time"]:
        split["date"] = starts
    return replace(table, cells=table.cells | split)


def _rows(table: Table, kept: Sequence[int]) -> Table:
    """It shares the table's faults and notes."""
    cells = {name: [column[at] for at in kept] for name, column in table.cells.items()}
    return replace(table, cells=cells, row_numbers=[table.row_numbers[at] for at in kept])
