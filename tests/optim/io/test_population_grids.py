import numpy as np
import pytest

from optim.errors import InputError
from optim.io.population_grids import read_grid

SITES = np.array([[52.0, 10.0]])


def read(text, kind="residents", **options):
    return read_grid(text.encode("cp1252"), "grid.csv", kind, SITES, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lat,lon,count\n52,10,1200\n52.001,10,0\n", {}),
        ("Zensus\n\nLängengrad;Breitengrad;Bevölkerung\n10,0;52,0;1.200\n10,1;52,0;-\n", {}),
        ("id;x_mp_100m;y_mp_100m;Einwohner\nA;4321000;3210000;1200\n", {"crs": "EPSG:3035"}),  # that system's origin
        ("lat,lon,pop\n10,52,1200\n", {"swap_axes": True}),
        ('WKT,total,population\n"POLYGON((9 51,11 51,11 53,9 53,9 51))",7,1200\n', {}),
    ],
)
def test_a_grid_is_read_as_people_save_it(text, options):
    cells = read(text, **options).cells
    assert (cells.positions.tolist(), cells.counts.tolist()) == ([[52, 10]], [1200])


def test_one_file_gives_each_grid_its_own_column():
    text = "lat,lon,population,jobs\n52.0,10.0,12.345,80\n52.01,10.0,0.5,0\n"
    assert read(text).cells.counts.tolist() == [12.345, 0.5]
    assert read(text, "destinations").cells.counts.tolist() == [80]


def test_a_grid_that_covers_more_than_the_town_gets_a_note():
    assert "75% of the count lies over 3 km" in read("lat,lon,count\n52,10,1\n53,10,3\n").notes[-1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("52,10,5\n52.1,10,-1\n", r"grid.csv: row 3 has a negative count \(-1\)"),
        ("52,10,0\n", "every count is 0"),
        ("52,10,many\n", "row 2, column 'count': 'many' is not a number"),
        ("10,52,5\n", "far from the sites.*seem to be swapped"),
        ("48,10,5\n", "445 km from any"),
        ("3210000,4321000,5\n", "Name the coordinate system"),
    ],
)
def test_a_faulty_grid_is_refused_with_a_remedy(rows, message):
    with pytest.raises(InputError, match=message):
        read(f"lat,lon,count\n{rows}")
