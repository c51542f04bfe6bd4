import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optim.errors import InputError
from optim.siting.problem import Problem
from optim.siting.solve import solve
from tests.towns import village

GONE = object()


def changed(path, value):
    data = holder = village()
    for step in path[:-1]:
        holder = holder[step]
    if value is GONE:
        del holder[path[-1]]
    else:
        holder[path[-1]] = value
    return data


FAULTS = [
    (("budget",), float("nan"), "budget: should be a finite number"),
    (("budget",), "70", "budget: should be a valid number"),
    (("budget",), True, "budget: should be a valid number"),
    (("budget",), GONE, "budget: this field is required"),
    (("budgit",), 1, "budgit: unknown field"),
    (("prize",), GONE, "prize: the profit goal needs"),
    (("version",), 2, "version: should be"),
    (("kind",), "study", "kind: should be 'siting'"),
    (("sites", 1, "build_cost"), -1, "sites[1].build_cost (id 'inn'): should be greater than or equal to 0"),
    (("sites", 1, "run_cost"), float("inf"), "sites[1].run_cost (id 'inn'): should be a finite number"),
    (("sites", 1, "id"), "mill", "sites[1].id: duplicate id 'mill', also at sites[0]"),
    (("sites", 1, "id"), 7, "sites[1].id: should be a valid string"),
    (("sites", 1, "y"), GONE, "sites[1] (id 'inn'): give either x and y, or lat and lon"),
    (("sites", 1), {"id": "inn", "lat": 1, "lon": 2, "build_cost": 1, "run_cost": 1}, "Use one pair for all"),
    (("sites", 1), 5, "sites[1]: should be an object"),
    (("places", 0, "ratings", "mill"), 1.5, "places[0].ratings.mill (id 'home'): should be less than or equal to 1"),
    (("places", 0, "ratings", "moon"), 1, "places[0].ratings: unknown site 'moon'"),
    (("places", 1, "id"), "home", "places[1].id: duplicate id"),
    (("trips", 1, "id"), "commute", "trips[1].id: duplicate id"),
    (("trips", 0, "places"), [], "trips[0].places (id 'commute'): should list at least 1"),
    (("trips", 0, "places"), ["moon"], "trips[0].places: unknown place 'moon'"),
    (("trips", 0, "places"), ["flat"], "belongs to the citizen 'b'"),
    (("trips", 0, "demand"), -2, "trips[0].demand"),
]


@pytest.mark.parametrize(("path", "value", "message"), FAULTS)
def test_a_fault_names_its_file_and_field(path, value, message):
    with pytest.raises(InputError) as error:
        Problem.parse(changed(path, value), "town.json")
    assert str(error.value).startswith("town.json: ")
    assert message in str(error.value)


def test_many_faults_are_counted_and_not_all_listed():
    with pytest.raises(InputError, match="and 90 more") as error:
        Problem.parse(village(sites=[3] * 100))
    assert len(str(error.value).splitlines()) == 11


def test_faults_far_apart_in_a_list_are_each_named():
    trips = [village()["trips"][1] | {"id": f"t{number}"} for number in range(3000)]
    trips[3] = trips[3] | {"demand": -1, "needs": "some"}
    trips[2500] = trips[2500] | {"places": [7]}
    with pytest.raises(InputError) as error:
        Problem.parse(village(trips=trips))
    assert [line.partition(":")[0] for line in str(error.value).splitlines()] == [
        "trips[3].demand (id 't3')",
        "trips[3].needs (id 't3')",
        "trips[2500].places[0] (id 't2500')",
    ]


@pytest.mark.parametrize(
    "changes",
    [
        {"trips": [{}] * 100_000},
        {"trips": [{"id": "t", "citizen": "a", "demand": 1, "places": [0] * 100_000}]},
        {"weights": dict.fromkeys(map(str, range(100_000)), "heavy")},
    ],
)
def test_refusing_a_file_full_of_faults_takes_little_memory(changes):
    data = village(**changes)
    tracemalloc.start()
    try:
        with pytest.raises(InputError):
            Problem.parse(data)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 2_000_000


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=5,
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.sampled_from([path for path, _, _ in FAULTS]), json_values)
def test_any_value_gives_a_plan_or_an_input_error(path, value):
    try:
        problem = Problem.parse(changed(path, value))
    except InputError as error:
        assert str(error)
    else:
        assert solve(problem).status == "optimal"
