"""A site's limit on power from the grid: one setting, a table over time, or the lower of the two."""

from dataclasses import replace
from datetime import date

from optim.common.time_grid import TimeGrid
from optim.io.input_tables import InputTables, Layout, Setting
from optim.io.prices import MOST_ROWS, TIME_COLUMNS, read_series
from optim.io.quantities import KILOWATTS
from optim.io.tables import Table

GRID_KW = Setting("grid_kw", "Grid limit (kW)", "For all cars together. A table 'grid' can lower it at times.")

_LIMIT_HEADERS = ("limit", "limit_kw", "grid limit")
_POWER_HEADERS = ("kw", "power")
_GRID = Layout(
    ("grid", "grid limit", "limits", "netz"),
    TIME_COLUMNS | {"grid_kw": (*_LIMIT_HEADERS, *_POWER_HEADERS)},
    [("time", "grid_kw")],
    MOST_ROWS,
)
_GRID_HEADED_AS_LIMIT = replace(_GRID, columns=TIME_COLUMNS | {"grid_kw": _LIMIT_HEADERS})


def grid_table(inputs: InputTables, *, beside_surplus: bool = False) -> Table | None:
    """Find the table of grid limits, if there is one.

    Where a planner also reads solar surplus, a bare `kw` could be either. Then the table's name must settle it.
    """
    if beside_surplus:
        return inputs.optional_table(_GRID, by_name=True) or inputs.optional_table(_GRID_HEADED_AS_LIMIT)
    return inputs.optional_table(_GRID)


def read_grid_limits(
    table: Table | None,
    setting_kw: float | None,
    time_grid: TimeGrid,
    steps: int,
    day: date | None,
    *,
    most_kw: float,
    daily: bool,
) -> float | list[float] | None:
    """The limit in kW: one for each step if there is a table, and otherwise the setting. Raises the table's faults."""
    if table is None:
        return setting_kw
    limits = read_series(table, "grid_kw", KILOWATTS, time_grid, steps, day, most_kw, daily=daily, limit=True)
    if setting_kw is None:
        return limits
    return [min(limit, setting_kw) for limit in limits]
