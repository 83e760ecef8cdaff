"""An upload stays within the limits, and makes the server read nothing else."""

import socket
import struct
import zipfile

import pytest
import shapely

from scheduling.uploads import limits
from tests.support.upload_files import (
    HERE,
    collection,
    feature,
    kml,
    layer_files,
    places,
    read,
    refusal,
    unzipped,
    workbook,
    zipped,
)

POINT = "<Point><coordinates>1,2</coordinates></Point>"


@pytest.fixture
def url():
    """Of a server of our own, which nothing may call."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/bait"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.fixture
def other_file(tmp_path):
    path = tmp_path / "other.csv"
    path.write_text("lat,lon\n1.5,2.5")
    return path


def test_entities_are_refused(other_file):
    doctype = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other_file.as_uri()}">]>'
    assert "DOCTYPE" in refusal(doctype + kml(f"<Placemark><name>&e;</name>{POINT}</Placemark>"))
    parts = unzipped(workbook(A=[["lat", "lon"], [1, 2]]))
    parts["xl/worksheets/sheet1.xml"] = doctype.encode() + parts["xl/worksheets/sheet1.xml"]
    assert "DOCTYPE" in refusal(zipped(parts))


def test_links_are_not_followed(url):
    linked = kml(f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink>")
    assert "never followed" in read(f'<!DOCTYPE kml SYSTEM "{url}">{linked}').warnings[0]
    crs = {"type": "link", "properties": {"href": url}}
    assert "never followed" in refusal(collection(feature(), crs=crs))
    assert "not known" in refusal(feature(), crs=url)


def test_a_vrt_is_not_read_under_any_name(other_file):
    vrt = (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other_file}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    assert "KML and GPX" in refusal(vrt, name="a.gpkg")
    assert "not a Shapefile" in refusal(zipped({"a.shp": vrt}))
    assert "damaged" in refusal(zipped({"a.shp": b"\0\0\x27\x0a" + vrt.encode()}))


def test_a_projection_cannot_name_a_file(other_file):
    proj = f"+proj=longlat +ellps=GRS80 +nadgrids={other_file}"
    wkt = (
        'GEOGCS["a",DATUM["b",SPHEROID["c",6378137,298.257]],PRIMEM["Greenwich",0],'
        f'UNIT["degree",0.0174532925199433],EXTENSION["PROJ4","{proj}"]]'
    )
    assert "not known" in refusal(feature(), crs=proj)
    assert "never opened" in refusal(collection(feature(), crs=wkt))


def test_names_in_a_zip_never_become_paths(tmp_path):
    files = layer_files("a.shp", [shapely.Point(HERE)], "EPSG:4326")
    assert places(zipped({f"{tmp_path}/{name}": data for name, data in files.items()})) == [HERE]
    assert list(tmp_path.iterdir()) == []


def stating_size(data, size):
    at = data.index(b"PK\x01\x02") + 24
    return data[:at] + struct.pack("<I", size) + data[at + 4 :]


def test_a_zip_is_held_to_the_size_that_it_states():
    data = zipped({"a.csv": "lat,lon\n" + "1.5,2.5\n" * 1000})
    assert "250 MB" in refusal(stating_size(data, limits.MAX_UNPACKED_BYTES + 1))
    assert "damaged" in refusal(stating_size(data, 100))
    assert "Deflate" in refusal(zipped({"a.csv": "lat,lon"}, zipfile.ZIP_BZIP2))


@pytest.mark.parametrize(
    ("make", "word"),
    [
        (lambda: b" " * (limits.MAX_BYTES + 1), "60 MB"),
        (lambda: "lat,lon\n" + "1,2\n" * 2 * limits.MAX_FEATURES, "250,000 rows"),
        (lambda: feature("MultiPoint", [[1, 2]] * (limits.MAX_TASKS + 1)), "200,000 tasks"),
        (lambda: feature("MultiPoint", [[1, 2]] * 1000, note="x" * limits.MB), "values"),
        (lambda: "lat,lon" + ",a" * limits.MAX_COLUMNS + "\n1,2", "1,000 columns"),
        (lambda: "[" + "[]," * limits.MAX_NODES + "[]]", "lists and objects"),
        (lambda: "[" * 100_000, "nested"),
        (
            lambda: workbook(A=[["geom"], ['{"coordinates":' + "[" * 30_000 + "1"]]),
            "valid geometry",
        ),
        (lambda: "<kml>" + "<a>" * 1000, "nesting"),
        (lambda: "wkt\n" + "GEOMETRYCOLLECTION(" * 5000 + "POINT(1 2)", "collections"),
        (lambda: zipped(dict.fromkeys(map(str, range(limits.MAX_MEMBERS + 1)), "")), "files"),
    ],
)
def test_limits(make, word):
    assert word in refusal(make())


def test_a_hundred_thousand_tasks_are_within_the_limits():
    rows = "".join(f"{number},42.35,-71.11\n" for number in range(100_000))
    assert len(read(f"id,lat,lon\n{rows}").features) == 100_000
