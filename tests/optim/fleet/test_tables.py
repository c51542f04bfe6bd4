import pytest

from optim.errors import InputError
from optim.fleet.check import check
from optim.fleet.report import report
from optim.fleet.solve import solve
from optim.fleet.tables.inputs import example
from optim.fleet.tables.outputs import tables
from optim.io.output_tables import as_csv_files
from optim.kinds import read_problem

FILES = {
    "cars": "id,soc\nA,50%\nB,100%",
    "bookings": "id,start,end,km\nb1,2030-05-14 08:10,2030-05-14 09:50,100",
    "prices": "time,price\n2030-05-14 00:00,0.2\n2030-05-14 12:00,0.4",
}
SETTINGS = {"battery_kwh": "40", "charge_kw": "11", "kwh_per_km": "0.2", "step_minutes": "60"}


def read(settings=None, **changes):
    files = {f"{name}.csv": text.encode() for name, text in (FILES | changes).items() if text}
    problem, notes = read_problem("fleet", files, SETTINGS | (settings or {}))
    return problem, " ".join(notes)


def test_tables_become_steps_and_say_what_was_assumed():
    problem, notes = read({"turnaround_minutes": "20"})
    assert [(b.start, b.end, b.energy_kwh) for b in problem.bookings] == [(8, 10, 20)]
    assert [vehicle.initial_kwh for vehicle in problem.vehicles] == [20, 40]
    assert problem.prices == [0.2] * 12 + [0.4] * 12
    assert (problem.unserved_penalty, problem.empty_penalty, problem.turnaround_steps) == (4, 0.3, 1)
    for words in ("Widened to whole steps", "unserved_penalty is taken as 4", "rounded up to 60 minutes"):
        assert words in notes


@pytest.mark.parametrize(("day", "hours"), [("2030-03-31", 23), ("2030-10-27", 25)])
def test_days_on_which_the_clocks_change(day, hours):
    settings = {"time_zone": "Europe/Vienna", "date": day, "price": "30 ct"}
    problem, _ = read(settings, bookings="id;von;bis;kWh\nb1;01:00;08:00;7,5", prices="")
    assert (problem.steps, problem.bookings[0].end, problem.bookings[0].energy_kwh) == (hours, hours - 16, 7.5)
    assert tables(problem, solve(problem))["bookings"][1][1:3] == [f"{day} 01:00", f"{day} 08:00"]


def test_features_match_however_they_are_typed():
    rows = "id,start,end,km,needs\nb1,8:00,9:00,5,ＶＡＮ. | roof box"
    problem, notes = read(cars="id,soc,features\nA,50%,Van; tow bar", bookings=rows)
    assert (problem.vehicles[0].features, problem.bookings[0].needs) == (["van", "tow bar"], ["van", "roof box"])
    assert "no car has: roof box" in notes


def test_only_the_columns_that_are_missing_are_named():
    with pytest.raises(InputError, match=r"no column for id\. .* Name the columns id, start, end, km\."):
        read(bookings="start,end,km\n08:00,09:00,5")


def test_times_with_no_date_at_all():
    problem, _ = read(bookings="id,start,end,km\nb1,08:00,09:00,5", prices="time,price\n00:00,0.2\n12:00,0.4")
    assert (problem.start_time, problem.steps, problem.bookings[0].start) == (None, 24, 8)


@pytest.mark.parametrize(("header", "figure"), [("surplus_kw", 2), ("PV (W)", 2000), ("Surplus (kWh)", 24)])
def test_surplus_as_power_or_energy(header, figure):
    problem, notes = read(surplus=f"time,{header}\n2030-05-14 00:00,-1\n2030-05-14 12:00,{figure}")
    assert problem.surplus_kwh == pytest.approx([0] * 12 + [2] * 12)
    assert "below 0 in 12 steps" in notes


def test_planning_the_rest_of_a_day_again():
    rows = "id,start,end,km,car\nold,6:00,7:00,5,\nout,9:00,12:00,50,b\nnew,13:00,14:00,5,"
    away = "car,start,end\na,2030-05-13 08:00,2030-05-14 11:00"
    problem, notes = read({"plan_from": "10:00"}, bookings=rows, away=away)
    assert [(b.id, b.start, b.end, b.vehicle) for b in problem.bookings] == [("out", 0, 2, "B"), ("new", 3, 4, None)]
    assert [(away.start, away.end) for away in problem.vehicles[0].away] == [(0, 1)]
    assert "outside the plan's time: old" in notes
    assert "Already under way: out" in notes


@pytest.mark.parametrize(
    ("settings", "changes", "words"),
    [
        ({}, {"bookings": "id,start,end,km\nb1,2030-05-14 09:00,2030-05-14 08:00,5"}, "row 2, column 'end'.*not after"),
        ({}, {"bookings": "id,start,end,km\nb1,2030-05-14 09:00,2030-05-15 08:00,5"}, "prices.csv: row 3.*Add later"),
        ({}, {"bookings": "id,start,end,km\nb1,2030-05-14 09:00,2040-05-14 08:00,5"}, "row 2.*longer than the limit"),
        ({}, {"bookings": "id,start,end,km\nb1,2030-05-14 09:00,2030-05-14 10:00,"}, "row 2, column 'km': is empty"),
        ({}, {"bookings": "id,start,end,km,car\nb1,2030-05-14 09:00,2030-05-14 10:00,5,C"}, "row 2.*unknown car 'C'"),
        ({}, {"cars": "id,initial_kwh\nA,41"}, "row 2.*more than the battery"),
        ({}, {"cars": "id,soc,initial_kwh\nA,50%,30"}, "row 2.*does not agree"),
        ({}, {"cars": "id,soc\nA,50%\na,60%"}, "row 3.*duplicate id"),
        ({}, {"away": "car,start,end\nC,2030-05-14 09:00,2030-05-14 10:00"}, "away.csv: row 2.*unknown car"),
        ({}, {"prices": ""}, "No prices are given"),
        ({"price": "0.3"}, {}, "Keep one of the two"),
        ({"kwh_per_km": ""}, {}, "row 2.*kwh_per_km"),
        ({"battery_kwh": ""}, {}, "row 2.*setting battery_kwh"),
        ({"reserve_kwh": "50"}, {}, "row 2.*less than the reserve"),
        ({"plan_from": "09:00"}, {}, "row 2.*Name its car"),
        ({"plan_until": "09:00"}, {}, "row 2.*Set plan_until later"),
        ({"plan_from": "2030-06-01 09:00"}, {}, "leaves no time"),
    ],
)
def test_bad_tables_name_the_row(settings, changes, words):
    with pytest.raises(InputError, match=words):
        read(settings, **changes)


def test_the_example_in_tables_and_report():
    problem, _ = read_problem("fleet", as_csv_files(example()), {})
    plan = solve(problem, seconds=1)
    assert check(problem, plan).valid
    result, page = tables(problem, plan), report(problem, plan)
    charged = sum(map(sum, plan.energy.values()))
    assert sum(row[4] for row in result["charging"][1:]) == pytest.approx(charged, abs=0.1)
    assert sum(row[3] + row[4] for row in result["site"][1:]) == pytest.approx(charged, abs=0.1)
    assert min(row[6] for row in result["bookings"][1:] if row[4]) >= problem.reserve_kwh
    assert plan.unserved["Trade fair, Wed"].cause == "battery"
    assert plan.unserved["Trade fair, Wed"].reason in page
    assert "Against first come" in page
