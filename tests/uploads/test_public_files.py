"""Files that GIS and drone tools saved. They are not part of the repository."""

import csv
import json
from pathlib import Path

import pytest
import shapely

from scheduling.uploads import read_tasks, read_zones

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
INDEX = DATA / "uploads" / "INDEX.tsv"
ROWS = (
    list(csv.DictReader(INDEX.read_text().splitlines(), delimiter="\t")) if INDEX.exists() else []
)

pytestmark = pytest.mark.skipif(not ROWS, reason="../shared/data is absent")


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_a_file_reads_as_the_index_says(row):
    data, points = (INDEX.parent / row["file"]).read_bytes(), int(row["points"])
    # The index counts the centre of an ED-318 circle as a point. It is a zone, and no task.
    circles = points if row["notes"].startswith("ED-318") else 0
    tasks, zones = read_tasks(data, row["file"]).features, read_zones(data, row["file"]).zones
    assert (len(tasks), len(zones)) == (points - circles, int(row["polygons"]) + circles)
    if circles:
        first = shapely.Polygon(zones[-1].rings[0]).centroid.coords[0]
    else:
        first = tasks[0]["geometry"]["coordinates"] if tasks else zones[0].rings[0][0]
    expected = [float(row["first_lon"]), float(row["first_lat"])]
    assert list(first) == pytest.approx(expected, abs=1e-5 if circles else 1e-6)


@pytest.mark.parametrize("app", ["aqi", "iperf", "parking", "roof", "traffic"])
def test_the_task_lists_of_the_paper(app):
    data = (DATA / "aerial" / f"{app}_tasks.json").read_bytes()
    tasks, items = read_tasks(data, app).features, json.loads(data)
    assert len({task["id"] for task in tasks}) == len(items)
    for task, item in zip(tasks, items, strict=True):
        at = item["location"]
        assert task["geometry"]["coordinates"] == [at["longitude"], at["latitude"]]
        assert task["properties"]["service_s"] == item["task_time_seconds"]


LAST_KEYS = {
    "crs84_cycle_hire_osm.geojson": "Riverlight North-b2af9d485101",
    "csv_utm_and_xcoord.csv": "task-9a36de4a3a99",
    "litchi_mission.csv": "task-edc24a178737",
}


@pytest.mark.parametrize("name", LAST_KEYS)
def test_made_up_keys_are_those_of_the_first_release(name):
    assert (
        read_tasks((INDEX.parent / name).read_bytes(), name).features[-1]["id"] == LAST_KEYS[name]
    )
