"""The same two sites in every format."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer

from optim.errors import InputError
from optim.io import archives
from optim.io.sites import read_sites

SITES = [("a1", "Töölö", 60.18, 24.92, 1.234), ("b2", "Quay", 60.16, 24.96, 900.0)]
HEADER = ("id", "name", "lat", "lon", "build_cost")
GRID = "EPSG:3067"


def projected(lat, lon):
    return Transformer.from_crs("EPSG:4326", GRID, always_xy=True).transform(lon, lat)


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on the sites"])
    for row in [["Candidate sites"], [], HEADER, *SITES]:
        (book["Sites"] if "Sites" in book else book.create_sheet("Sites")).append(row)
    book["Sites"]["XFD900000"].number_format = "0"
    book.save(data)
    return data.getvalue()


def geojson(geometry=lambda lat, lon: shapely.Point(lon, lat), **more):
    features = [
        {
            "id": n,
            "properties": {"ID": id_, "Name": name, "cost": cost},
            "geometry": geometry(lat, lon).__geo_interface__,
        }
        for n, (id_, name, lat, lon, cost) in enumerate(SITES)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more}).encode()


def kml():
    marks = "".join(
        f"<Placemark><name>{name}</name><ExtendedData><Data name='id'><value>{id_}</value></Data>"
        f"<SchemaData><SimpleData name='cost'>{cost:.4f}</SimpleData></SchemaData></ExtendedData>"
        f"<Point><coordinates>{lon},{lat},0</coordinates></Point></Placemark>"
        for id_, name, lat, lon, cost in SITES
    )
    return f"<?xml version='1.0'?><kml xmlns='http://www.opengis.net/kml/2.2'><Folder>{marks}</Folder></kml>".encode()


def gbfs():
    stations = [
        {"station_id": id_, "name": [{"text": name, "language": "fi"}], "lat": lat, "lon": lon, "cost": cost}
        for id_, name, lat, lon, cost in SITES
    ]
    return json.dumps({"data": {"stations": stations}}).encode()


def table(header, place):
    rows = "".join(f"\n{id_};{name};{place(lat, lon)};{cost:.4f}" for id_, name, lat, lon, cost in SITES)
    return f"id;name;{header};cost{rows}".encode()


def write_layer(path, **options):
    shapes = shapely.to_wkb([shapely.Point(projected(lat, lon)).buffer(8) for _, _, lat, lon, _ in SITES])
    columns = [
        np.array([site[at] for site in SITES], dtype=kind) for at, kind in ((0, object), (1, object), (4, float))
    ]
    pyogrio.raw.write(path, shapes, columns, ["id", "name", "build_cost"], geometry_type="Polygon", crs=GRID, **options)


def assert_reads(data, **options):
    rows = read_sites(data, "upload", **options).rows
    assert [(row.id, row.name, row.lat, row.lon, row.build_cost) for row in rows] == SITES


@pytest.mark.parametrize(
    "make",
    [
        workbook,
        geojson,
        lambda: geojson(lambda lat, lon: shapely.Point(lon, lat).buffer(1e-4)),
        lambda: geojson(
            lambda *at: shapely.Point(projected(*at)), crs={"properties": {"name": "urn:ogc:def:crs:EPSG::3067"}}
        ),
        kml,
        lambda: zipped({"doc.kml": kml()}),
        gbfs,
        lambda: table("WKT", lambda lat, lon: f"POINT ({lon} {lat})"),
        lambda: table("geom", lambda *at: f'"SRID=3067;{shapely.Point(projected(*at)).wkt}"'),
        lambda: table("Geo Point", lambda lat, lon: f"{lat}, {lon}"),
    ],
)
def test_each_format_gives_the_same_sites(make):
    assert_reads(make())


def test_a_geopackage_and_a_zipped_shapefile(tmp_path):
    write_layer(tmp_path / "sites.gpkg")
    assert_reads((tmp_path / "sites.gpkg").read_bytes())
    write_layer(tmp_path / "sites.gpkg", layer="second")
    with pytest.raises(InputError, match="holds 'sites', 'second'"):
        read_sites((tmp_path / "sites.gpkg").read_bytes(), "upload")

    write_layer(tmp_path / "Parks.shp")
    parts = {f"export/{file.name.upper()}": file.read_bytes() for file in tmp_path.glob("Parks.*")}
    assert_reads(zipped(parts | {"__MACOSX/export/._PARKS.SHP": b""}))
    del parts["export/PARKS.PRJ"]
    with pytest.raises(InputError, match="Name the coordinate system"):
        read_sites(zipped(parts), "upload")
    assert_reads(zipped(parts), crs=GRID)


@pytest.mark.parametrize("spelling", ["{:.3f}", "{:,.3f}"])
def test_projected_columns_need_their_system(spelling):
    data = table("X;Y", lambda *at: ";".join(map(spelling.format, projected(*at))))
    assert_reads(data, crs="3067")
    with pytest.raises(InputError, match="coordinate"):
        read_sites(data, "upload")


def test_swapped_axes():
    assert_reads(table("lat;lon", lambda lat, lon: f"{lon};{lat}"), swap_axes=True)
    with pytest.raises(InputError, match="seem to be swapped"):
        read_sites(b"lat,lon\n151.2,-33.9", "upload")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b'{"features": [{"geometry": null}]}', {}, "feature 1, column 'geometry': '' is not a point"),
        (b'{"features": [{"geometry": {"type": "Point"}}]}', {}, "feature 1, column 'geometry'"),
        (b'{"features": []}', {}, "at least one feature"),
        (b'{"data": {"en": {"feeds": []}}}', {}, "neither GeoJSON nor a GBFS"),
        (b"<!DOCTYPE kml><kml/>", {}, "DOCTYPE"),
        (b"<kml><Placemark>", {}, "not valid KML"),
        (b"lat,lon\n0,0", {}, "missing position"),
        (b"lat,lon\n60,25", {"crs": "EPSG:0"}, "unknown coordinate system"),
        (b"lat,lon\n60,25", {"crs": "+init=file"}, "unknown coordinate system"),
        (b"lat,lon\n60,25", {"crs": GRID}, "look like degrees"),
        pytest.param(b"wkt\n" + b"GEOMETRYCOLLECTION(" * 6000, {}, "is not a point", id="deep shape"),
        pytest.param(zipped({"a.shp": b"", "b.shp": b""}), {}, "should hold one layer", id="two shapefiles"),
        pytest.param(zipped({"a.shp": b"<VRT/>", "a.shx": b"", "a.dbf": b""}), {}, "not whole", id="no shapefile"),
        pytest.param(zipped({"xl/workbook.xml": b""}), {}, "workbook is damaged", id="no workbook"),
        pytest.param(b"SQLite format 3\0".ljust(68) + b"GPKG", {}, "damaged", id="no geopackage"),
    ],
)
def test_a_bad_file_gets_its_cause(data, options, message):
    with pytest.raises(InputError) as error:
        read_sites(data, "upload", **options)
    assert message in str(error.value)


def test_a_zip_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(archives, "LARGEST_UNPACKED", 100)
    with pytest.raises(InputError, match="unpacks to more"):
        read_sites(zipped({"doc.kml": kml()}), "upload")


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.sampled_from([geojson(), kml(), gbfs(), zipped({"doc.kml": kml()})]), st.floats(0, 1), st.binary(max_size=2))
def test_any_damage_gives_sites_or_an_input_error(data, where, damage):
    at = int(where * len(data))
    try:
        rows = read_sites(data[:at] + damage + data[at + 1 :], "upload").rows
    except InputError as error:
        assert str(error).startswith("upload: ")
    else:
        assert all(abs(row.lat) <= 90 and abs(row.lon) <= 180 for row in rows)
