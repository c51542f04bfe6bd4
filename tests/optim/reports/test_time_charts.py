import re
from datetime import datetime
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

from optim.common.time_grid import TimeGrid
from optim.reports.charts import MINUTES, Line, Span, area_chart, line_chart, timeline
from optim.reports.charts.times import time_axis

VIENNA = ZoneInfo("Europe/Vienna")


def hints(chart):
    return [title.text for title in ElementTree.fromstring(f"<div>{chart}</div>").iter("title")]


def test_ticks_stay_on_round_hours_when_clocks_go_forward():
    time_grid = TimeGrid(60, datetime(2030, 3, 31, tzinfo=VIENNA), VIENNA)
    ticks = time_axis([0, 23], time_grid).ticks
    assert (ticks[0], ticks[2], ticks[5], ticks[23]) == ("31 Mar", "03:00", "06:00", "1 Apr")


def test_a_timetable_counts_past_midnight_and_a_week_counts_days():
    assert list(time_axis([1290, 1510], MINUTES).ticks.values())[-1] == "25:00"
    assert time_axis([0, 768], TimeGrid(15)).ticks[96] == "day 2"
    assert ">06:00<" in line_chart([Line("Price", [0, 96], [1, 2])], title="Price", time_grid=TimeGrid(15))


def test_the_days_stay_when_ticks_are_left_out():
    assert ">day 2<" in line_chart([Line("Price", [12, 108], [1, 2])], title="Price", time_grid=TimeGrid(60))


def test_an_area_starts_where_the_one_below_ends():
    chart = area_chart({"<a>": [1, 1, 0, 0], "b": [0, 1, 1, 0]}, title="Power", height=236)
    assert re.findall(r' d="([^"]*)"', chart) == [
        "M0.0,210.0V110H500V210H0z",
        "M250.0,110.0V10H500V110H750V210H500V110H250z",
    ]
    assert hints(chart) == ["<a>: up to 1", "b: up to 1"]


def test_the_smallest_of_many_areas_are_merged():
    chart = area_chart({f"car {number}": [number + 1.0] for number in range(130)}, title="Power")
    assert hints(chart)[-1] == "11 others: up to 66"


def test_a_span_tells_its_row_and_times():
    chart = timeline({"<bus>": [Span(360, 405, "Trip", "line 4")]}, title="Blocks", time_grid=MINUTES)
    assert hints(chart) == ["<bus>: line 4, 06:00 to 06:45"]


def test_a_long_timeline_stays_small_and_says_what_it_leaves_out():
    day = [Span(60 * hour, 60 * hour + 50, "Trip" if hour % 5 else "Charging") for hour in range(20)]
    chart = timeline({f"bus {number}": day for number in range(450)}, title="Blocks", time_grid=MINUTES)
    assert len(chart) < 300_000
    assert "first 400 rows of 450" in chart
