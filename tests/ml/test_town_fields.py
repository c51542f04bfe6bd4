"""The fields by which a study file describes a town."""

import pytest

from ml.formats import MOST_CELLS
from ml.usage.formats import parse_study
from optim.errors import InputError
from tests.towns import village, village_study

GRID = [{"x": 100, "y": 0, "count": 40}, {"x": 1400, "y": 200, "count": 0.5}]
IN_DEGREES = [
    {name: value for name, value in site.items() if name not in "xy"} | {"lat": 60, "lon": 25 + site["x"] / 55_000}
    for site in village()["sites"]
]
WITH_CAPACITY = [site | {"capacity": 5} for site in village()["sites"]]


def cells(axes, *rows):
    return [dict(zip((*axes.split(), "count"), row, strict=True)) for row in rows]


@pytest.mark.parametrize(
    "fields",
    [
        {"sample": True, "town_demand": 500, "destinations": GRID},
        {"residents": GRID, "silence_weight": 0},
        {"residents": GRID, "answers": [], "goal": "service"},
        {"residents": GRID, "answers": [], "town_demand": 500, "sites": WITH_CAPACITY},
        {"residents": cells("lat lon", (60, 25.01, 3), (61, 25, 9)), "sites": IN_DEGREES},
    ],
)
def test_a_town_makes_the_citizens_a_sample(fields):
    assert parse_study(village_study(**fields)).is_sample


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"sample": False, "residents": GRID}, 'residents: describes a town, but "sample" is false'),
        ({"sample": False, "town_demand": 9}, 'town_demand: describes a town, but "sample" is false'),
        ({"destinations": GRID}, 'destinations: needs a sample of a town. Add "sample": true'),
        ({"town_demand": 9}, "town_demand: needs a sample"),
        ({"sample": True, "silence_weight": 0.5}, "silence_weight: only a grid"),
        ({"residents": GRID, "answers": []}, "town_demand: with no answers.*could earn"),
        ({"residents": GRID, "answers": [], "goal": "service", "sites": WITH_CAPACITY}, "town_demand: .*how full"),
        ({"residents": cells("x y", (0, 0, 5), (200, 0, -1))}, r"residents\[1\] has a negative count \(-1\).*Use 0"),
        ({"residents": cells("x y", (0, 0, 0))}, "residents: every count is 0"),
        ({"residents": GRID + cells("lat lon", (60, 25, 1))}, r"residents\[2\]: has lat and lon, but the sites have x"),
        ({"residents": [{"count": 1}]}, r"residents\[0\]: has no position"),
        ({"residents": cells("x y", (25.0, 60.0, 1), (25.02, 60.01, 1))}, "seem to be degrees or kilometres"),
        ({"sample": True, "destinations": cells("x y", (51_500, 200, 1), (0, 0, 0))}, "destinations: .* 50 km from"),
        ({"residents": cells("lat lon", (25, 60, 1)), "sites": IN_DEGREES}, "far from the sites.*seem to be swapped"),
        ({"residents": cells("lat lon", (6_650_000, 390_000, 1)), "sites": IN_DEGREES}, "not on the map. Convert"),
        ({"residents": GRID[:1] * (MOST_CELLS + 1)}, "residents: has 250,001 cells, above the limit.*Cut the grid"),
    ],
)
def test_a_faulty_town_is_refused_by_name_with_a_remedy(fields, message):
    with pytest.raises(InputError, match=message):
        parse_study(village_study(**fields))


def test_a_usage_study_takes_no_town():
    usage = {"kind": "study", "version": 1, "budget": 1, "goal": "service", "sites": [], "citizens": []}
    with pytest.raises(InputError, match="residents: a usage study plans for its own citizens"):
        parse_study(usage | {"residents": GRID})
