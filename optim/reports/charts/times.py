"""An axis of steps, lettered with the times on a wall clock."""

import math
from collections.abc import Iterable
from datetime import datetime, time, timedelta

from optim.common.time_grid import TimeGrid
from optim.reports.charts.axes import Axis, round_ticks

MINUTES = TimeGrid(1)  # For x in minutes after midnight.

DAY = 1440
SPACINGS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, DAY)
MOST_TICKS = 8


def time_axis(steps: Iterable[float], time_grid: TimeGrid) -> Axis:
    values = [float(step) for step in steps]
    low, high = min(values), max(values)
    high = high if high > low else low + 1
    minutes = (high - low) * time_grid.step_minutes
    spacing = next((spacing for spacing in SPACINGS if minutes <= MOST_TICKS * spacing), None)
    if spacing is None:
        days = round_ticks(0, minutes / DAY, MOST_TICKS, whole=True)
        spacing = DAY * round(days[1])
    ticks = (_dated if time_grid.start else _counted)(low, high, time_grid, spacing)
    inside = {step: text for step, text in ticks.items() if low - 1e-6 <= step <= high + 1e-6}
    return Axis(low, high, inside, anchor=next((step for step, text in inside.items() if ":" not in text), -math.inf))


def _counted(low: float, high: float, time_grid: TimeGrid, spacing: int) -> dict[float, str]:
    """Timetables count on past midnight, as in 25:00. Anything longer is told in days."""
    first, last = (math.floor(step * time_grid.step_minutes / spacing + 1e-9) for step in (low, high))
    in_days = high * time_grid.step_minutes > 1.5 * DAY
    ticks = {}
    for minute in range(first * spacing, last * spacing + 1, spacing):
        day, rest = divmod(minute, DAY) if in_days or minute < 0 else (0, minute)
        text = f"day {day + 1}" if in_days and not rest else f"{rest // 60:02}:{rest % 60:02}"
        ticks[minute / time_grid.step_minutes] = text
    return ticks


def _dated(low: float, high: float, time_grid: TimeGrid, spacing: int) -> dict[float, str]:
    # Adding to an aware time moves the wall clock, so ticks stay on round hours when clocks change.
    moment = datetime.combine(time_grid.moment(low).date(), time(), time_grid.zone)
    ticks = {}
    while (step := time_grid.steps_to(moment)) <= high + 1e-6:
        shown = time_grid.moment(step)
        ticks[step] = f"{shown:%H:%M}" if shown.time() != time() else f"{shown.day} {shown:%b}"
        moment += timedelta(minutes=spacing)
    return ticks
