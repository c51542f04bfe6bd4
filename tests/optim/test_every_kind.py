"""What holds for every operations planner, tried on its example."""

import io
import json
import signal
import subprocess
import sys
from functools import cache
from html.parser import HTMLParser

import openpyxl
import pytest

from coa.cli import main
from optim.errors import InputError
from optim.io.output_tables import as_csv_files, as_workbook, as_zip
from optim.kinds import OPERATIONS, about, operations_planner_for, read_problem

HOSTILE = '=<img src=x onerror="a()">'


@pytest.fixture(params=OPERATIONS)
def kind(request):
    return request.param


@cache
def example(kind):
    files = {"example.xlsx": as_workbook(operations_planner_for(kind).example())}
    return read_problem(kind, files, {})[0], files


def solve(kind, problem, seconds, progress=None):
    method = next(iter(about(kind).methods))
    return operations_planner_for(kind).solve(
        problem, method=method, seconds=seconds, seed=0, threads=1, progress=progress
    )


def solve_until_first_plan(kind, problem):
    """Presses Ctrl-C once, if the search is still listening."""
    heard = []

    def press(point):
        if point.objective is not None and not heard:
            heard.append(point)
            if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
                signal.raise_signal(signal.SIGINT)

    return solve(kind, problem, 600, press), heard[0]


def coa(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main([str(word) for word in words])
    out, err = capsys.readouterr()
    assert stop.value.code == 0, err
    return out


def test_the_template_is_one_problem_in_every_form(kind):
    problem, files = example(kind)
    loose = as_csv_files(operations_planner_for(kind).example())
    for form in (
        files,
        loose,
        {"example.zip": as_zip(loose)},
        {"example.json": json.dumps(problem.as_json()).encode()},
    ):
        same, notes = read_problem(kind, form, {})
        assert same.as_json() == problem.as_json()
        assert not [note for note in notes if note.startswith("Not used")]


def test_the_template_is_solved_checked_and_written_by_the_commands(kind, capsys, tmp_path):
    template, plan, report, tables = (tmp_path / name for name in ("in", "plan.json", "report.html", "out"))
    coa(capsys, "template", kind, "--out", template)
    coa(capsys, "solve", kind, template, "--seconds", 2, "--out", plan, "--report", report, "--tables", tables)
    found, verdict = json.loads(plan.read_text()), json.loads(coa(capsys, "check", kind, template, plan))
    assert verdict["objective"] == pytest.approx(found["objective"], rel=1e-6, abs=1e-6)
    assert found["bound"] is not None
    assert "<svg" in report.read_text()
    assert any(len(file.read_text().splitlines()) > 1 for file in tables.glob("*.csv"))
    assert json.loads(coa(capsys, "convert", kind, template)) == example(kind)[0].as_json()


def test_the_sets_and_the_schema_are_listed(kind, capsys):
    assert [line.split()[0] for line in coa(capsys, "generate", kind).splitlines()] == list(
        operations_planner_for(kind).SETS
    )
    assert example(kind)[0].as_json().keys() <= json.loads(coa(capsys, "schema", kind))["properties"].keys()


def test_ctrl_c_keeps_the_plan(kind):
    problem, _ = example(kind)
    plan, first = solve_until_first_plan(kind, problem)
    assert plan.found
    assert plan.stopped in ("interrupted", "proved")
    assert plan.seconds < first.seconds + 60
    assert operations_planner_for(kind).check(problem, plan, "plan").violations == []


def test_a_wrong_option_or_setting_is_refused(kind):
    problem, files = example(kind)
    with pytest.raises(InputError, match="seconds"):
        solve(kind, problem, -1)
    for setting in operations_planner_for(kind).SETTINGS:
        if setting.default or setting.choices:
            with pytest.raises(InputError, match="nonsense"):
                read_problem(kind, files, {setting.name: "nonsense"})


class Elements(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.names = set()
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.names |= {tag, *(name for name, _ in attrs)}


def with_hostile_names(tables):
    """Every id and name, wherever it stands."""
    names = {
        row[at]
        for header, *rows in tables.values()
        for at, title in enumerate(header)
        if title in ("id", "name", "trip_id", "stop_name")
        for row in rows
        if isinstance(row[at], str) and row[at]
    }

    def renamed(cell):
        parts = [cell] if cell in names else str(cell).split("; ")
        return "; ".join(HOSTILE + name for name in parts) if names.issuperset(parts) else cell

    return {table: [header, *([*map(renamed, row)] for row in rows)] for table, (header, *rows) in tables.items()}


def test_a_hostile_name_stays_text(kind):
    files = {"hostile.xlsx": as_workbook(with_hostile_names(operations_planner_for(kind).example()))}
    problem, _ = read_problem(kind, files, {})
    plan, _ = solve_until_first_plan(kind, problem)
    page = operations_planner_for(kind).report(problem, plan)
    assert "=&lt;img" in page
    assert not Elements(page).names & {"img", "script", "link", "onerror", "src"}

    tables = operations_planner_for(kind).tables(problem, plan)
    cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(as_workbook(tables))) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if HOSTILE in str(cell.value)} == {"s"}
    assert not any(b',"=' in data or b'\n"=' in data for data in as_csv_files(tables).values())
    assert not any("<" in name or ".." in name for name in operations_planner_for(kind).exports(problem, plan, files))


def test_reading_tables_loads_no_solver():
    """The web process does this."""
    code = """
import sys
from optim.io.output_tables import as_workbook
from optim.kinds import OPERATIONS, operations_planner_for, read_problem
for kind in OPERATIONS:
    read_problem(kind, {"example.xlsx": as_workbook(operations_planner_for(kind).example())}, {})
    assert not {"numba", "highspy", "ortools", "torch"} & set(sys.modules), kind
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_help_and_the_planners_titles_import_no_planner():
    code = """
import sys
import coa.cli
from optim.kinds import OPERATIONS, about
assert all(about(kind).methods for kind in OPERATIONS)
assert not {"numpy", "pydantic"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
