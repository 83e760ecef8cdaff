import sqlite3
from contextlib import closing

import numpy as np
import pytest
import shapely

from scheduling.uploads import limits, read_zones
from scheduling.uploads.formats import gis_layers
from tests.support.upload_files import (
    HERE,
    SQUARE,
    UTM,
    UTM_PLACE,
    layer_files,
    places,
    read,
    refusal,
    zipped,
)


@pytest.fixture(scope="module")
def shapefile():
    return layer_files("a.shp", [shapely.Point(UTM)], "EPSG:32619", name=["Café"], service_s=[20])


@pytest.fixture(scope="module")
def geopackage():
    points = [shapely.Point(UTM), None]
    return layer_files("a.gpkg", points, "EPSG:32619", name=["Café", "b"])["a.gpkg"]


def without(files, *suffixes):
    return zipped({name: data for name, data in files.items() if not name.endswith(suffixes)})


def altered(geopackage, script):
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(geopackage)
        database.executescript(script)
        return database.serialize()


def test_a_shapefile_is_reprojected(shapefile):
    (task,) = read(
        zipped({f"maps/{name.upper()}": data for name, data in shapefile.items()})
    ).features
    assert task["geometry"]["coordinates"] == pytest.approx(UTM_PLACE, abs=1e-6)
    assert task["properties"] == {"name": "Café", "service_s": 20}


def test_a_shapefile_does_without_its_index_and_code_page(shapefile):
    assert read(without(shapefile, ".shx", ".cpg")).features[0]["properties"]["name"] == "Café"


def test_a_letter_cut_in_half_spoils_only_itself(shapefile):
    tasks = read(zipped(shapefile | {"a.dbf": shapefile["a.dbf"].replace(b"\xa9 ", b"  ")}))
    assert tasks.features[0]["properties"]["name"] == "Caf�"
    assert "replaced" in tasks.warnings[0]


def test_a_missing_projection_is_asked_for(shapefile):
    assert "projection is missing" in refusal(without(shapefile, ".prj"))
    assert places(without(shapefile, ".prj"), crs="32619") == [UTM_PLACE]


def test_degrees_without_a_projection_are_read_with_a_warning():
    tasks = read(without(layer_files("a.shp", [shapely.Point(HERE)], "EPSG:4326"), ".prj"))
    assert tasks.features[0]["geometry"]["coordinates"] == HERE
    assert "projection is missing" in tasks.warnings[0]


def test_a_bad_date_in_a_dbf_matters_only_where_it_is_used():
    days = np.array(["2027-03-25", "2027-02-28", "NaT"], dtype="datetime64[D]")
    files = layer_files("a.shp", [shapely.Point(HERE)] * 3, "EPSG:4326", seen=days)
    data = zipped(files | {"a.dbf": files["a.dbf"].replace(b"20270228", b"20270230")})
    seen = [task["properties"]["seen"] for task in read(data).features]
    assert seen == ["2027-03-25", "20270230", None]
    assert "Feature 2, column “seen”: “20270230”" in refusal(data, mapping={"deadline": "seen"})


def test_a_dbf_of_another_length_is_reported(shapefile):
    longer = layer_files("a.shp", [shapely.Point(UTM)] * 2, "EPSG:32619", name=["a", "b"])
    assert "differ in length" in read(zipped(longer | {"a.dbf": shapefile["a.dbf"]})).warnings[0]


def test_a_bare_shp_is_explained(shapefile):
    assert "Zip it" in refusal(shapefile["a.shp"])


def test_a_geopackage_is_reprojected(geopackage):
    tasks = read(geopackage)
    assert [t["geometry"]["coordinates"] for t in tasks.features] == [
        pytest.approx(UTM_PLACE, abs=1e-6)
    ]
    assert tasks.warnings == ["Skipped for want of a place (feature 2)."]


def test_a_geopackage_keeps_its_cells_whatever_is_wrong_with_some(geopackage):
    script = """
        DROP TRIGGER rtree_a_geom_insert;
        ALTER TABLE a ADD seen DATE;
        ALTER TABLE a ADD "the ""big"" number" INTEGER;
        INSERT INTO a SELECT 3, geom, CAST(x'43e9' AS TEXT), '2027-02-30', 9007199254740993
            FROM a WHERE fid = 1;
        INSERT INTO a (fid, geom) VALUES (4, x'00');
        UPDATE gpkg_ogr_contents SET feature_count = 1;
    """
    tasks = read(altered(geopackage, script))
    assert tasks.features[1]["properties"] == {
        "name": "C�",
        "seen": "2027-02-30",
        'the "big" number': 2**53 + 1,
    }
    assert tasks.warnings[1] == "Skipped for want of a place (feature 2, feature 4)."


def test_zones_from_a_geopackage():
    files = layer_files("a.gpkg", [shapely.Polygon(SQUARE)], "EPSG:4326", NAME=["Yard"])
    (zone,) = read_zones(files["a.gpkg"], "a.gpkg").zones
    assert (zone.name, zone.rings) == ("Yard", [list(map(tuple, SQUARE))])


def test_views_are_never_run(geopackage):
    script = """
        CREATE VIEW endless AS WITH RECURSIVE n(fid) AS (SELECT 1 UNION ALL SELECT fid + 1 FROM n)
            SELECT fid, NULL AS geom FROM n;
        INSERT INTO gpkg_contents (table_name, data_type) VALUES ('endless', 'features');
        INSERT INTO gpkg_geometry_columns VALUES ('endless', 'geom', 'POINT', 32619, 0, 0);
    """
    tasks = read(altered(geopackage, script))
    assert len(tasks.features) == 1
    assert "“endless” is a view" in tasks.warnings[0]


def test_a_damaged_geopackage_is_refused(geopackage):
    assert "damaged" in refusal(geopackage[:5000])


def test_too_many_features_are_refused(geopackage, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FEATURES", 1)
    assert "more than 1 features" in refusal(geopackage)


def test_a_reader_that_hangs_is_ended(geopackage, monkeypatch, tmp_path):
    (tmp_path / "hang.py").write_text("import signal; signal.pause()")
    monkeypatch.setattr(gis_layers, "PROGRAM", tmp_path / "hang.py")
    monkeypatch.setattr(gis_layers, "TIMEOUT_S", 0.2)
    assert "longer than the limit" in refusal(geopackage)
